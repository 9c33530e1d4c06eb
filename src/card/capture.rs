// SPDX-License-Identifier: GPL-2.0

//! Who may start, read and stop a capture. A stream has one consumer at a time.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            AtomicFlag,
            Relaxed, //
        },
        Arc,
        MutexGuard, //
    }, //
};

use super::{
    Card,
    CardState,
    Client, //
};
use crate::{
    capture::{
        CaptureStatus,
        Channel,
        Consumer,
        Listener,
        ReaderId,
        StopMode,
        Stream,
        YuvLayout, //
    },
    chip::{
        dma::fetch_len,
        FirmwareResult,
        Processor, //
    },
    compat::{
        dma,
        uaccess::UserWriter, //
    },
    media::{
        v4l2::{
            Poll,
            PollEvents, //
        },
        vb2, //
    }, //
};

impl Card {
    /// Starts capturing `stream` for `consumer`, unless it has that stream already.
    fn start_capture<'a>(
        &'a self,
        state: MutexGuard<'a, CardState>,
        stream: Stream,
        consumer: Consumer,
    ) -> Result<MutexGuard<'a, CardState>> {
        self.start(state, Processor::Encoder, |state| {
            // A recording would have no sound without the decoder's audio processor.
            if self.playback.is_some() && !state.encoder.is_recording() {
                self.chip.mailbox.check_decoder()?;
            }
            state.encoder.start(&mut state.frontend, stream, consumer)
        })
    }

    pub(crate) fn capture_status(&self, stream: Stream) -> CaptureStatus {
        self.capture.channel(stream).status()
    }

    /// Starts capturing sound for `listener`, and returns its sample rate.
    pub(crate) fn start_pcm(&self, listener: Arc<dyn Listener>) -> Result<u32> {
        let state = self.ready_after_ping(Processor::Encoder, &self.request_load())?;
        let state = self.start_capture(state, Stream::Pcm, Consumer::Listener)?;
        self.capture.channel(Stream::Pcm).set_listener(listener);
        // The rate is that of the MPEG audio, whose control is frozen during a capture.
        Ok(state.encoder.sample_rate())
    }

    /// Stops what [`Card::start_pcm`] has started, unless that has ended already.
    pub(crate) fn stop_pcm(&self) {
        let state = &mut *self.lock();
        if self.capture.channel(Stream::Pcm).consumer() == Some(Consumer::Listener) {
            state.encoder.stop(Stream::Pcm, StopMode::Discard);
        }
        state.encoder.undo_previews(&state.frontend);
    }
}

impl CardState {
    /// Switches to radio for as long as a file of the radio node is open.
    fn open_radio(&mut self) -> Result {
        if !self.frontend.is_radio() && self.encoder.is_capturing() {
            return Err(EBUSY);
        }
        self.frontend
            .set_radio_users(self.frontend.radio_users().saturating_add(1));
        Ok(())
    }

    fn close_radio(&mut self) {
        let Self {
            frontend, encoder, ..
        } = self;
        match frontend.radio_users().saturating_sub(1) {
            0 => encoder.with_audio_muted(|| {
                frontend.set_radio_users(0);
                if encoder.is_capturing() {
                    encoder.mute_video(false).ignore_until_reload();
                }
            }),
            users => frontend.set_radio_users(users),
        }
    }
}

/// An open file of one of the encoder's nodes. It owns the stream from its first read on.
pub(crate) struct CaptureClient {
    pub(crate) client: Client,
    /// The radio node has none. Its sound comes through the others.
    stream: Option<Stream>,
    id: ReaderId,
    /// The file has captured. Others close without the card's lock, and so never wait for it.
    has_captured: AtomicFlag,
}

impl CaptureClient {
    /// Without a `stream`, it switches to radio until it is dropped.
    pub(crate) fn open(card: &Arc<Card>, stream: Option<Stream>) -> Result<Self> {
        if stream.is_none() {
            card.lock().open_radio()?;
        }
        Ok(Self {
            client: Client::new(card.clone(), Processor::Encoder),
            stream,
            id: ReaderId::new(),
            has_captured: AtomicFlag::new(false),
        })
    }

    /// Fails with `EINVAL` for the radio node.
    pub(crate) fn stream(&self) -> Result<Stream> {
        self.stream.ok_or(EINVAL)
    }

    pub(crate) fn id(&self) -> ReaderId {
        self.id
    }

    fn channel(&self) -> Result<&Channel> {
        Ok(self.client.card.capture.channel(self.stream()?))
    }

    /// Starts the stream for `us`, unless this file has it already.
    fn claim(&self, us: Consumer) -> Result {
        let (card, stream) = (&self.client.card, self.stream()?);
        match self.channel()?.consumer() {
            Some(consumer) if consumer.file() == Some(self.id) => return Ok(()),
            Some(_) => return Err(EBUSY),
            None => self.has_captured.store(true, Relaxed),
        }
        let encoder = &mut card
            .start_capture(self.client.ready()?, stream, us)?
            .encoder;
        // As under the C driver, what a reader has set stays, unless that would do harm.
        if encoder.is_format_surprising(stream) {
            encoder.mark_previewed(self.id, stream);
        }
        Ok(())
    }

    /// Makes this file the reader of a stream that has been started by command, and never read.
    fn take_over(&self, channel: &Channel) {
        if channel.hand_to_first_reader(self.id) {
            self.has_captured.store(true, Relaxed);
        }
    }

    /// A read of no bytes only starts the capture, as MythTV expects.
    pub(crate) fn read(&self, to: &mut UserWriter, blocking: bool) -> Result<usize> {
        let channel = self.channel()?;
        self.take_over(channel);
        self.claim(Consumer::Reader(self.id))?;
        channel.read(self.id, to, blocking)
    }

    /// A poll for data starts the capture, if nobody has.
    pub(crate) fn poll(&self, poll: &Poll<'_>) -> PollEvents {
        let Ok(channel) = self.channel() else {
            return PollEvents::NONE;
        };
        match channel.consumer() {
            _ if !poll.asks_for(PollEvents::READABLE) => (),
            None if self.claim(Consumer::Reader(self.id)).is_err() => return PollEvents::ERROR,
            Some(Consumer::Starter(file)) if file == self.id => self.take_over(channel),
            _ => (),
        }
        channel.poll(poll)
    }

    /// Says that the file is about to start streaming I/O. The format that it has set for that is
    /// undone when it closes.
    pub(crate) fn begin_streaming(&self) {
        let Some(stream) = self.stream else {
            return;
        };
        self.has_captured.store(true, Relaxed);
        let mut state = self.client.card.lock();
        state.encoder.mark_previewed(self.id, stream);
        // Otherwise the call will fail or do nothing, and the stream may be another file's.
        if stream == Stream::Mpeg && !state.encoder.is_running(stream) {
            self.client.is_stream_unread.store(true, Relaxed);
        }
    }

    /// Says that the file has asked for a buffer, or has stopped streaming.
    pub(crate) fn mark_stream_read(&self) {
        self.client.is_stream_unread.store(false, Relaxed);
    }

    /// Carries out `V4L2_ENC_CMD_START`.
    pub(crate) fn start(&self) -> Result {
        let channel = self.channel()?;
        match channel.consumer() {
            // With buffers it is VIDIOC_STREAMON that starts a capture, or the next one.
            Some(Consumer::Buffers) if !channel.is_live() => Err(EBUSY),
            _ if channel.buffers().are_allocated() => Ok(()),
            _ => self.claim(Consumer::Starter(self.id)),
        }
    }

    /// Carries out `V4L2_ENC_CMD_STOP`. Any file of the node may stop its stream.
    pub(crate) fn stop(&self, at_gop_end: bool) -> Result {
        let channel = self.channel()?;
        let mut state = self.client.card.lock();
        let stop_mode = match channel.consumer() {
            None => return Ok(()),
            Some(_) if at_gop_end => StopMode::AtGopEnd,
            Some(Consumer::Buffers) => StopMode::Drain,
            Some(_) => StopMode::Discard,
        };
        state.encoder.stop(self.stream()?, stop_mode);
        Ok(())
    }
}

impl Drop for CaptureClient {
    fn drop(&mut self) {
        let card = &self.client.card;
        let Some(stream) = self.stream else {
            return card.lock().close_radio();
        };
        if !self.has_captured.load(Relaxed) {
            return;
        }
        let state = &mut *card.lock();
        let consumer = card.capture.channel(stream).consumer();
        if consumer.and_then(Consumer::file) == Some(self.id) {
            state.encoder.stop(stream, StopMode::Discard);
        }
        state.encoder.close_file(&state.frontend, self.id);
        // MPlayer mutes the card as it exits, which would leave the next recording silent.
        if stream == Stream::Yuv {
            self.client.undo_mute();
        }
    }
}

/// The streaming I/O of one of the encoder's nodes. It owns the stream while it is on.
pub(crate) struct CaptureBuffers {
    pub(crate) card: Arc<Card>,
    pub(crate) stream: Stream,
}

impl CaptureBuffers {
    fn channel(&self) -> &Channel {
        self.card.capture.channel(self.stream)
    }

    pub(crate) fn buffers(&self) -> &vb2::Buffers<vb2::Capture> {
        self.channel().buffers()
    }

    /// Fails with `EBUSY` if the stream has another kind of consumer.
    pub(crate) fn size(&self) -> Result<vb2::BufferSize> {
        if self
            .channel()
            .consumer()
            .is_some_and(|it| it != Consumer::Buffers)
        {
            return Err(EBUSY);
        }
        let format = self.card.input().format();
        let minimum = format.buffer_len(self.stream);
        let preferred = match (self.stream, format.yuv) {
            (Stream::Yuv, YuvLayout::Hm12) => {
                dma::Buffer::rounded(fetch_len(minimum)).ok_or(ENOMEM)?
            }
            _ => minimum,
        };
        Ok(vb2::BufferSize { minimum, preferred })
    }

    pub(crate) fn stream_on(&self) -> Result {
        let state = self.card.ready(Processor::Encoder)?;
        self.card
            .start_capture(state, self.stream, Consumer::Buffers)
            .map(drop)
    }

    pub(crate) fn stream_off(&self) {
        self.card
            .lock()
            .encoder
            .stop(self.stream, StopMode::Discard);
    }

    /// Fills the buffers that have been queued, as far as data is waiting.
    pub(crate) fn fill(&self) {
        self.channel().buffer_queued();
    }
}
