// SPDX-License-Identifier: GPL-2.0

//! The encoder's settings, and which streams run for whom.

mod passthrough;
mod pipelines;
mod previews;
mod recovery;
mod sequences;
mod settings;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use self::{
    previews::Previews,
    recovery::FrameSpacing, //
};
use super::{
    index::Index,
    queue::EndReason,
    Capture,
    Consumer,
    Format,
    IndexEntry,
    Stream,
    VbiMode,
    YuvLayout, //
};
use crate::{
    board::{
        Frontend,
        TvStandard, //
    },
    chip::{
        commands::{
            encoder::Source,
            Command, //
        },
        Chip, //
    },
    formats::vbi::block::Digitiser,
    glue::cx2341x,
    options::CaptureBufferSizes, //
};

/// How to stop a stream.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StopMode {
    /// At once, and free it for another consumer.
    Discard,
    /// At once, and let the consumer have what has been captured.
    Drain,
    /// As `Drain`, but MPEG runs on to the end of its group of pictures.
    AtGopEnd,
}

/// The encoder at work.
struct RunningStreams {
    /// Never empty, except for passthrough and while the first stream is being started.
    running: KVec<Stream>,
    /// VBI runs for the sake of MPEG, whether or not it has a consumer of its own.
    embeds_vbi: bool,
    passes_through: bool,
    /// Missing if the firmware described a ring that cannot be.
    index: Option<Index>,
}

/// A card's encoder. Its methods expect the firmware to have been loaded.
pub(crate) struct Encoder {
    chip: Arc<Chip>,
    controls: Arc<cx2341x::Controls>,
    capture: Arc<Capture>,
    buffer_sizes: CaptureBufferSizes,
    standard: Arc<TvStandard>,
    digitiser: Digitiser,
    /// The width and the height of the picture.
    size: (u32, u32),
    yuv: YuvLayout,
    vbi: VbiMode,
    previews: Previews,
    /// Whether the digitiser is set to half width, for MPEG-1.
    is_half_width: bool,
    /// The firmware stays paused when its streams stop, so the next start has to resume it.
    is_paused: bool,
    /// Goes up whenever data begins to be expected after a time when none was.
    generation: u32,
    /// The widest that the controls have asked for in this capture, before their last change.
    earlier_spacing: FrameSpacing,
    activity: Option<RunningStreams>,
    /// What a firmware that had failed could not be told to stop.
    pending_stops: KVec<Source>,
}

impl Encoder {
    pub(crate) fn new(
        capture: Arc<Capture>,
        controls: Arc<cx2341x::Controls>,
        frontend: &Frontend,
        buffer_sizes: CaptureBufferSizes,
    ) -> Self {
        let this = Self {
            chip: capture.chip.clone(),
            controls,
            capture,
            buffer_sizes,
            standard: frontend.standard().clone(),
            digitiser: frontend.identity().digitiser(),
            size: Format::full_size(frontend.standard().timing()),
            yuv: YuvLayout::Hm12,
            vbi: VbiMode::Raw,
            previews: Previews::new(),
            is_half_width: false,
            is_paused: false,
            generation: 0,
            earlier_spacing: FrameSpacing::default(),
            activity: None,
            pending_stops: KVec::new(),
        };
        this.record_frame_settings();
        this
    }

    fn send<C: Command>(&self, command: C) -> Result<C::Reply> {
        self.chip.mailbox.send(command)
    }

    pub(crate) fn is_capturing(&self) -> bool {
        self.activity.is_some()
    }

    /// Whether any stream goes to the host. Passthrough does not.
    pub(crate) fn is_recording(&self) -> bool {
        self.activity
            .as_ref()
            .is_some_and(|it| !it.running.is_empty())
    }

    pub(crate) fn is_paused(&self) -> bool {
        self.is_paused
    }

    pub(crate) fn is_running(&self, stream: Stream) -> bool {
        self.activity
            .as_ref()
            .is_some_and(|it| it.running.contains(&stream))
    }

    pub(crate) fn embeds_vbi(&self) -> bool {
        self.activity.as_ref().is_some_and(|it| it.embeds_vbi)
    }

    /// Starts capturing `stream` for `consumer`, unless it has that stream already.
    pub(crate) fn start(
        &mut self,
        frontend: &mut Frontend,
        stream: Stream,
        consumer: Consumer,
    ) -> Result {
        let capture = self.capture.clone();
        let channel = capture.channel(stream);
        match channel.consumer() {
            Some(present) if present == consumer => return Ok(()),
            Some(_) => return Err(EBUSY),
            None => (),
        }
        self.open_channel(frontend, stream, consumer)?;
        self.start_with_vbi(frontend, stream)
            .inspect_err(|_| self.stop(stream, StopMode::Discard))
    }

    fn start_with_vbi(&mut self, frontend: &mut Frontend, stream: Stream) -> Result {
        if self.activity.is_none() {
            self.prepare(frontend)?;
        }
        if stream == Stream::Mpeg && self.wants_embedded_vbi(frontend) {
            self.activity.as_mut().ok_or(EIO)?.embeds_vbi = true;
            self.start_stream(Stream::Vbi)?;
        }
        self.start_stream(stream)?;
        self.change_pause(false)
    }

    fn wants_embedded_vbi(&self, frontend: &Frontend) -> bool {
        frontend.identity().has_vbi && !self.format().is_vbi_raw() && self.controls.embeds_vbi()
    }

    fn start_stream(&mut self, stream: Stream) -> Result {
        if self.is_running(stream) {
            return Ok(());
        }
        if !self.is_recording() || !self.has_blocks() {
            self.generation = self.generation.wrapping_add(1);
        }
        let activity = self.activity.as_mut().ok_or(EIO)?;
        if let (Stream::Mpeg, Some(index)) = (stream, &mut activity.index) {
            if !activity.running.is_empty() {
                index.skip_to_end(&self.chip);
            }
        }
        activity.running.push(stream, GFP_KERNEL)?;
        self.start_firmware_stream(stream)
    }

    /// Stops capturing `stream`, whoever it is for.
    pub(crate) fn stop(&mut self, stream: Stream, stop_mode: StopMode) {
        self.stop_streams_for(stream, stop_mode == StopMode::AtGopEnd);
        let channel = self.capture.channel(stream);
        match stop_mode {
            StopMode::Discard => channel.close(),
            StopMode::Drain | StopMode::AtGopEnd => channel.queue.end(EndReason::Stopped),
        }
        self.stop_if_idle();
    }

    /// Stops what the firmware runs only for the sake of the consumer of `stream`.
    fn stop_streams_for(&mut self, stream: Stream, at_gop_end: bool) {
        if let (Stream::Mpeg, Some(activity)) = (stream, &mut self.activity) {
            activity.embeds_vbi = false;
            if !self.capture.channel(Stream::Vbi).is_live() {
                self.stop_stream(Stream::Vbi, false);
            }
        }
        if stream != Stream::Vbi || !self.embeds_vbi() {
            self.stop_stream(stream, stream == Stream::Mpeg && at_gop_end);
        }
    }

    fn stop_if_idle(&mut self) {
        let is_idle = |it: &mut RunningStreams| it.running.is_empty() && !it.passes_through;
        if self.activity.take_if(is_idle).is_some() {
            self.stop_encoder();
        }
    }

    fn stop_stream(&mut self, stream: Stream, at_gop_end: bool) {
        if !self.is_running(stream) {
            return;
        }
        self.stop_firmware_stream(stream, at_gop_end);
        if let Some(activity) = &mut self.activity {
            activity.running.retain(|running| *running != stream);
        }
        let queue = &self.capture.channel(stream).queue;
        queue.flush();
        queue.stop();
    }

    /// Stops every stream, and gives its consumer `error` after what has been captured.
    pub(crate) fn fail(&mut self, error: Error) {
        for stream in Stream::ALL {
            self.stop_streams_for(stream, false);
            self.capture
                .channel(stream)
                .queue
                .end(EndReason::Failed(error));
        }
        self.stop_passthrough();
    }

    /// Says that the tuner has gone to another station.
    pub(crate) fn mark_channel_change(&self) {
        /// libzvbi knows of a new station only by a gap of over 50 ms in the buffers' time stamps.
        const SKIPPED_FRAMES: u32 = 2;

        let queue = &self.capture.channel(Stream::Vbi).queue;
        queue.skip_frames(SKIPPED_FRAMES);
    }

    /// Passes up to `limit` of the pictures that have been fetched, and not yet indexed, to `accept`.
    pub(crate) fn read_index(&mut self, limit: usize, accept: impl FnMut(IndexEntry)) {
        let is_running = self.is_running(Stream::Mpeg);
        let index = self.activity.as_mut().and_then(|it| it.index.as_mut());
        let Some(index) = index.filter(|_| is_running) else {
            return;
        };
        let channel = self.capture.channel(Stream::Mpeg);
        channel.with_offsets(|offsets, waiting| {
            let entries = core::iter::from_fn(|| index.next(&self.chip, offsets, waiting));
            entries.take(limit).for_each(accept);
        });
    }
}
