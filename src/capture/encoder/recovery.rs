// SPDX-License-Identifier: GPL-2.0

//! What the watchdog may expect of the encoder, and carrying its streams across a reload.

use kernel::prelude::*;

use super::{
    Encoder,
    RunningStreams, //
};
use crate::{
    board::Frontend,
    capture::{
        queue::Cadence,
        requests::SAMPLE_PAIR_LEN,
        Consumer,
        Stream, //
    },
    chip::{
        commands::encoder::{
            Source,
            StopCapture,
            FRAME_DROP_RATE, //
        },
        settle,
        FirmwareResult,
        Processor, //
    },
    formats::Standard, //
};

/// The settings that decide how many frames of the input go by between two blocks.
#[derive(Clone, Copy, Default)]
pub(super) struct FrameSpacing {
    frames_per_kept_frame: u32,
    b_frames: u32,
}

impl Encoder {
    /// Returns a number that stays the same while data is expected without a break.
    pub(crate) fn generation(&self) -> u32 {
        self.generation
    }

    /// Whether a stream other than VBI runs.
    pub(crate) fn has_blocks(&self) -> bool {
        let is_running = |stream| self.is_running(stream);
        [Stream::Mpeg, Stream::Yuv, Stream::Pcm]
            .into_iter()
            .any(is_running)
    }

    /// Returns a count that goes up while the card delivers, unless no data is to be expected.
    ///
    /// VBI counts only by itself, as it could go on while the recording beside it has stopped.
    pub(crate) fn progress(&self) -> Option<u64> {
        let progress = self.capture.progress();
        match self.has_blocks() {
            _ if self.is_paused || !self.is_recording() => None,
            true => Some(progress.blocks),
            false => Some(progress.vbi_frames),
        }
    }

    /// Returns how many frames of the input there are for each that the encoder keeps.
    fn frames_per_kept_frame(&self) -> u32 {
        let [skipped, ..] =
            (self.chip.mailbox.encoder_setting(FRAME_DROP_RATE)).unwrap_or_default();
        skipped.saturating_add(1)
    }

    pub(super) fn cadence(&self, stream: Stream) -> Cadence {
        match stream {
            Stream::Mpeg => Cadence::Irregular,
            Stream::Yuv | Stream::Vbi => Cadence::Frames {
                ticks: match self.standard.timing() {
                    Standard::Hz50 => 3600,
                    Standard::Hz60 => 3003,
                },
                every: self.frames_per_kept_frame(),
            },
            Stream::Pcm => Cadence::Samples {
                byte_rate: self.sample_rate() * SAMPLE_PAIR_LEN,
            },
        }
    }

    /// Returns the most of each setting that the encoder has had since it was last prepared.
    fn widest_spacing(&self) -> FrameSpacing {
        let earlier = self.earlier_spacing;
        FrameSpacing {
            frames_per_kept_frame: (earlier.frames_per_kept_frame)
                .max(self.frames_per_kept_frame()),
            b_frames: earlier.b_frames.max(self.controls.b_frames()),
        }
    }

    /// Precedes a change of controls, as the encoder may finish a block by the old ones.
    pub(crate) fn remember_spacing(&mut self) {
        self.earlier_spacing = self.widest_spacing();
    }

    /// Returns how long a healthy encoder may need to gather the frames for its next block.
    pub(crate) fn longest_block_interval_ms(&self) -> u32 {
        const MAX_FRAME_MS: u32 = 40;
        /// B-frames wait for the reference frame after them, and that for the one that is being
        /// encoded and the one that is being digitised.
        const OTHER_FRAMES: u32 = 3;

        let spacing = self.widest_spacing();
        let kept_frames = spacing.b_frames.saturating_add(OTHER_FRAMES);
        let frames = kept_frames.saturating_mul(spacing.frames_per_kept_frame);
        frames.saturating_mul(MAX_FRAME_MS)
    }

    /// Stops the firmware's streams, if it listens, and the digitiser, as a reset is to follow.
    ///
    /// The consumers are not told. [`Encoder::resume`] starts it all again.
    pub(crate) fn prepare_for_reset(&self, frontend: &Frontend) {
        if self.activity.is_none() && self.pending_stops.is_empty() {
            return;
        }
        self.chip.mailbox.recheck(Processor::Encoder);
        let streams = Stream::ALL.into_iter().filter(|it| self.is_running(*it));
        let passes_through = self.activity.as_ref().is_some_and(|it| it.passes_through);
        let running = Iterator::chain(
            streams.map(Stream::source),
            passes_through.then_some(Source::Passthrough),
        );
        let stop = |source| {
            let at_gop_end = false;
            self.send(StopCapture { source, at_gop_end })
        };
        let mut sources = Iterator::chain(running, self.pending_stops.iter().copied());
        if sources.try_for_each(stop).is_ok() {
            // Requests go on coming for a moment.
            settle(100);
        }
        frontend.stop_video();
    }

    /// Starts again, on a freshly loaded firmware, whatever was running on the last.
    pub(crate) fn resume(&mut self, frontend: &mut Frontend) -> Result {
        self.pending_stops.clear();
        for stream in Stream::ALL.into_iter().filter(|it| self.is_running(*it)) {
            self.capture.channel(stream).queue.count_reload();
        }
        self.restart(frontend)
    }

    /// Whether all that runs is MPEG into buffers, with any VBI that it embeds.
    pub(crate) fn only_streams_mpeg(&self) -> bool {
        let consumer = |stream| self.capture.channel(stream).consumer();
        let others = [Stream::Yuv, Stream::Vbi, Stream::Pcm].map(consumer);
        consumer(Stream::Mpeg) == Some(Consumer::Buffers)
            && self.is_running(Stream::Mpeg)
            && !self.is_paused
            && others == [None; 3]
            && self.activity.as_ref().is_some_and(|it| !it.passes_through)
    }

    /// Stops the encoder for a `change` of the controls that a capture freezes, and starts it again.
    pub(crate) fn with_streams_stopped(
        &mut self,
        frontend: &mut Frontend,
        change: impl FnOnce() -> Result,
    ) -> Result {
        for stream in [Stream::Vbi, Stream::Mpeg] {
            if self.is_running(stream) {
                self.stop_firmware_stream(stream, false);
            }
        }
        self.stop_encoder();
        // The queue and the pipeline have been made for one of its values.
        self.controls.freeze_vbi_format();
        let result = change();
        self.follow_controls(frontend);
        if self.restart(frontend).is_err() {
            let reason = fmt!("the encoder could not be set up");
            self.chip.firmware.mark_failed(Processor::Encoder, reason);
        }
        result
    }

    /// Starts the streams that count as running on a firmware that runs none.
    fn restart(&mut self, frontend: &mut Frontend) -> Result {
        let was_paused = core::mem::take(&mut self.is_paused);
        let Some(before) = self.activity.take() else {
            return self.controls.send_all();
        };
        self.generation = self.generation.wrapping_add(1);
        let prepared = self.prepare(frontend);
        let index = self.activity.take().and_then(|activity| activity.index);
        self.activity = Some(RunningStreams { index, ..before });
        let resumed = prepared.and_then(|()| self.restart_streams());
        let paused = self.change_pause(was_paused);
        resumed.and(paused)
    }

    fn restart_streams(&self) -> Result {
        // Embedded VBI has to be running before the MPEG stream is.
        for stream in [Stream::Vbi, Stream::Mpeg, Stream::Yuv, Stream::Pcm] {
            if self.is_running(stream) {
                self.capture.channel(stream).queue.mark_restart();
                self.start_firmware_stream(stream)?;
            }
        }
        self.resume_passthrough()
    }

    /// Takes commands to a firmware up again that was marked as failed, if it answers after all.
    pub(crate) fn recheck(&self) {
        if self.chip.mailbox.recheck(Processor::Encoder) {
            // The command that it missed may have been one of these.
            self.send_pause().ignore_until_reload();
        }
    }
}
