// SPDX-License-Identifier: GPL-2.0

//! Who may start, feed and stop playback. The decoder has one producer at a time.

use kernel::{
    prelude::*,
    sizes::SZ_128K,
    sync::{
        atomic::{
            AtomicFlag,
            Relaxed, //
        },
        Arc,
        MutexGuard, //
    },
    uaccess::UserPtr, //
};

use super::{
    lifecycle::Power,
    Card,
    CardState,
    Client,
    Still, //
};
use crate::{
    chip::Processor,
    compat::{
        thread::is_being_killed,
        uaccess::UserReader,
        wait::sleep_interruptible,
        Ignore, //
    },
    formats::{
        scaler::Rect,
        speed::Speed,
        Standard, //
    },
    media::{
        v4l2::{
            EventSender,
            Field,
            Poll,
            PollEvents, //
        },
        vb2, //
    },
    playback::{
        Drain,
        FileId,
        Mode,
        Playback,
        Port,
        Producer,
        RawFormat, //
    }, //
};

/// The size of a buffer of MPEG for streaming I/O.
pub(crate) const MPEG_BUFFER_LEN: usize = SZ_128K;

/// When playback is to stop.
#[derive(Clone, Copy)]
pub(crate) enum Stop {
    Now,
    /// Once all that is queued has been played, or all up to this time stamp.
    AfterDraining(Option<u64>),
}

impl Card {
    /// Whether the options give `port` any memory. One without has no node.
    pub(crate) fn has_port(&self, port: Port) -> bool {
        self.playback().is_ok_and(|it| it.buffer_size(port) > 0)
    }

    /// Returns the handle through which playback sends events to the node of `port`.
    pub(crate) fn events(&self, port: Port) -> Result<EventSender> {
        Ok(self.playback()?.events(port).clone())
    }

    /// Starts playing what `producer` will queue, unless it has that mode already.
    fn start_playback<'a>(
        &'a self,
        state: MutexGuard<'a, CardState>,
        producer: Producer,
        mode: Mode,
    ) -> Result<MutexGuard<'a, CardState>> {
        self.start(state, Processor::Decoder, |state| {
            state.decoder()?.start(producer, mode)
        })
    }

    /// Plays all that is queued, or all up to `last_pts`, and stops. A signal stops it at once.
    ///
    /// The card is not locked meanwhile, as it can take many seconds.
    fn drain(&self, last_pts: Option<u64>, still: Still) -> Result {
        let mut drain = self.lock().decoder()?.begin_drain(last_pts);
        loop {
            let is_interrupted = sleep_interruptible(Drain::PERIOD).is_err();
            let mut state = self.lock();
            if self.lifecycle.power() == Power::Removed {
                return Err(ENODEV);
            }
            let decoder = state.decoder()?;
            if !decoder.is_draining(&drain) {
                return self.playback()?.queue.take_error();
            }
            if is_interrupted || decoder.has_drained(&mut drain) {
                decoder.stop(still);
                return Ok(());
            }
        }
    }
}

/// An open file of one of the decoder's video nodes. It owns the decoder from its first write on.
pub(crate) struct PlaybackClient {
    pub(crate) client: Client,
    pub(crate) port: Port,
    playback: Arc<Playback>,
    producer: Producer,
    /// It was opened for writing only, as a shell opens a redirection, and has given no decoder
    /// command. Such a program, like `cat`, has no other way to ask for the end to be played.
    may_drain_on_close: AtomicFlag,
    /// Its last write was a blocking one, and went through.
    has_written_all: AtomicFlag,
}

impl PlaybackClient {
    /// Fails with `EBUSY` while the other port has the decoder.
    pub(crate) fn open(card: &Arc<Card>, port: Port, is_write_only: bool) -> Result<Self> {
        let playback = card.playback()?.clone();
        if playback.queue.claim().is_some_and(|it| it.0 != port) {
            return Err(EBUSY);
        }
        Ok(Self {
            client: Client::new(card.clone(), Processor::Decoder),
            port,
            playback,
            producer: Producer::File(FileId::new()),
            may_drain_on_close: AtomicFlag::new(is_write_only),
            has_written_all: AtomicFlag::new(false),
        })
    }

    pub(crate) fn standard(&self) -> Standard {
        self.playback.standard()
    }

    pub(crate) fn raw_format(&self) -> RawFormat {
        self.playback.queue.raw_format()
    }

    /// Starts `mode` for this file, unless it has that already.
    fn claim(&self, mode: Mode) -> Result {
        if self.playback.queue.is_open(self.producer, mode) {
            return Ok(());
        }
        let state = self.client.ready()?;
        self.client
            .card
            .start_playback(state, self.producer, mode)
            .map(drop)
    }

    /// Starts playback, and does so again if another file stops it.
    pub(crate) fn write(&self, from: &mut UserReader, blocking: bool) -> Result<usize> {
        let (queue, mode) = (&self.playback.queue, self.port.stream_mode());
        let wanted = from.len();
        self.has_written_all.store(false, Relaxed);
        loop {
            self.claim(mode)?;
            if blocking && mode == Mode::RawStream {
                self.playback.send_frames(self.producer, from);
            }
            queue.write(self.producer, mode, from, wanted, blocking)?;
            if from.len() < wanted || from.is_empty() {
                self.has_written_all
                    .store(blocking && from.is_empty(), Relaxed);
                return Ok(wanted - from.len());
            }
        }
    }

    pub(crate) fn poll(&self, poll: &Poll<'_>) -> PollEvents {
        self.playback.queue.poll(poll)
    }

    pub(crate) fn set_vsync_subscribed(&self, is_subscribed: bool) {
        self.playback.count_subscriber(self.port, is_subscribed);
    }

    /// Records that the program gives decoder commands, so closing will not wait for the rest.
    pub(crate) fn mark_commanded(&self) {
        self.may_drain_on_close.store(false, Relaxed);
    }

    /// Starts MPEG playback if need be, and changes its speed. Any file may do that.
    ///
    /// Given the present speed, `choose` returns the new one, and whether to mute the sound.
    pub(crate) fn play(&self, choose: impl FnOnce(Speed) -> (Speed, bool)) -> Result {
        let mut state = self.client.ready()?;
        let (speed, is_muted) = choose(state.decoder()?.speed());
        let was_stopped = !state.is_playing();
        if was_stopped {
            let producer = match self.playback.queue.claim() {
                _ if self.port != Port::Mpeg => return Err(EINVAL),
                Some((_, Producer::Buffers)) => Producer::Buffers,
                // With buffers it is VIDIOC_STREAMON that starts playback the first time.
                _ if self.playback.buffers(self.port).are_allocated() => return Err(EBUSY),
                _ => self.producer,
            };
            state = self
                .client
                .card
                .start_playback(state, producer, Mode::Mpeg)?;
        }
        let decoder = state.decoder()?;
        let result = decoder.set_speed(speed, is_muted);
        if result.is_err() && was_stopped {
            decoder.stop(Still::LastFrame);
        }
        result
    }

    /// Stops MPEG playback. Any file may do that.
    pub(crate) fn stop(&self, stop: Stop, still: Still) -> Result {
        let mut state = self.client.card.lock();
        let decoder = state.decoder()?;
        match (decoder.mode(), stop) {
            (None, _) => (),
            (Some(Mode::Mpeg), Stop::Now) => decoder.stop(still),
            (Some(Mode::Mpeg), Stop::AfterDraining(last_pts)) => {
                drop(state);
                return self.client.card.drain(last_pts, still);
            }
            (Some(_), _) => return Err(EBUSY),
        }
        Ok(())
    }

    /// Shows the `crop` of one raw frame of this `size` in `window`.
    ///
    /// Without `planes` it only enters the mode for such frames, unless some file has done so.
    pub(crate) fn show_frame(
        &self,
        planes: Option<[UserPtr; 2]>,
        size: (u32, u32),
        crop: Rect,
        window: Rect,
    ) -> Result {
        if self.playback.buffers(self.port).are_allocated() {
            return Err(EBUSY);
        }
        let queue = &self.playback.queue;
        if planes.is_some() || !queue.has_started(Mode::RawFrames) {
            self.claim(Mode::RawFrames)?;
        }
        planes.map_or(Ok(()), |planes| {
            let picture = queue.raw_format().picture(size, crop, window);
            queue.add_frame(self.producer, picture, planes)
        })
    }
}

impl Drop for PlaybackClient {
    fn drop(&mut self) {
        let (card, queue) = (&self.client.card, &self.playback.queue);
        if queue.claim() != Some((self.port, self.producer)) {
            return;
        }
        if self.may_drain_on_close.load(Relaxed)
            && self.has_written_all.load(Relaxed)
            && !is_being_killed()
            && queue.is_open(self.producer, self.port.stream_mode())
        {
            card.drain(None, Still::Black).ignore_on_teardown();
        }
        if let Ok(decoder) = card.lock().decoder() {
            decoder.release(self.port, self.producer);
        }
    }
}

/// The streaming I/O of one of the decoder's video nodes. It owns the decoder while it is on.
pub(crate) struct PlaybackBuffers {
    card: Arc<Card>,
    playback: Arc<Playback>,
    port: Port,
}

impl PlaybackBuffers {
    pub(crate) fn new(card: &Arc<Card>, port: Port) -> Result<Self> {
        Ok(Self {
            card: card.clone(),
            playback: card.playback()?.clone(),
            port,
        })
    }

    pub(crate) fn buffers(&self) -> &vb2::Buffers<vb2::Output> {
        self.playback.buffers(self.port)
    }

    /// Fails with `EBUSY` if the decoder has another producer.
    pub(crate) fn size(&self) -> Result<vb2::BufferSize> {
        let queue = &self.playback.queue;
        if queue
            .claim()
            .is_some_and(|it| it != (self.port, Producer::Buffers))
        {
            return Err(EBUSY);
        }
        let len = match self.port {
            Port::Mpeg => MPEG_BUFFER_LEN,
            Port::Raw => queue.raw_format().frame_len(),
        };
        Ok(vb2::BufferSize::exactly(len))
    }

    /// Returns the field order of the port's format, as V4L2 names it.
    pub(crate) fn field(&self) -> Field {
        self.playback.field(self.port)
    }

    pub(crate) fn stream_on(&self) -> Result {
        let (state, mode) = (
            self.card.ready(Processor::Decoder)?,
            self.port.stream_mode(),
        );
        self.card
            .start_playback(state, Producer::Buffers, mode)
            .map(drop)
    }

    pub(crate) fn stream_off(&self) {
        if let Ok(decoder) = self.card.lock().decoder() {
            decoder.release(self.port, Producer::Buffers);
        }
    }

    /// Has the buffers that have been queued played.
    pub(crate) fn play(&self) {
        self.playback.buffer_queued();
    }
}
