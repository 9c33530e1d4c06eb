// SPDX-License-Identifier: GPL-2.0

//! The encoder's settings, and which streams run for whom.

mod passthrough;
mod sequences;
mod settings;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    channel::End,
    index::Index,
    mpeg,
    pcm,
    vbi,
    yuv,
    Capture,
    Consumer,
    Format,
    IndexEntry,
    Stream, //
};
use crate::{
    board::Frontend,
    chip::{
        commands::encoder::FRAME_DROP_RATE,
        Chip, //
    },
    options::CaptureBudgets,
    subsys::{
        monotonic_nanos,
        v4l2, //
    }, //
};

/// How to stop a stream.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// At once, and free it for another consumer.
    Discard,
    /// At once, and let the consumer have what has been captured.
    Drain,
    /// As `Drain`, but MPEG runs on to the end of its group of pictures.
    AtGopEnd,
}

/// The encoder at work.
struct Activity {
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
    device: Arc<v4l2::Device>,
    capture: Arc<Capture>,
    budgets: CaptureBudgets,
    format: Format,
    /// Whether the digitiser is set to half width, for MPEG-1.
    is_half_width: bool,
    /// The firmware stays paused when its streams stop, so the next start has to resume it.
    is_paused: bool,
    spell: u32,
    activity: Option<Activity>,
}

impl Encoder {
    pub(crate) fn new(
        capture: Arc<Capture>,
        device: Arc<v4l2::Device>,
        frontend: &Frontend,
        budgets: CaptureBudgets,
    ) -> Self {
        let this = Self {
            chip: capture.chip.clone(),
            device,
            capture,
            budgets,
            format: Format::new(frontend.timing(), frontend.identity().digitiser()),
            is_half_width: false,
            is_paused: false,
            spell: 0,
            activity: None,
        };
        this.record_frame_settings();
        this
    }

    pub(crate) fn is_capturing(&self) -> bool {
        self.activity.is_some()
    }

    pub(crate) fn is_running(&self, stream: Stream) -> bool {
        self.activity
            .as_ref()
            .is_some_and(|it| it.running.contains(&stream))
    }

    fn embeds_vbi(&self) -> bool {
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
        let (chip, format, budgets) = (&*self.chip, &self.format, &self.budgets);
        let fifo = match stream {
            Stream::Mpeg => mpeg::fifo(chip, budgets.mpeg),
            Stream::Yuv => yuv::fifo(chip, format, budgets.yuv),
            Stream::Vbi => vbi::fifo(chip, format, budgets.vbi),
            Stream::Pcm => pcm::fifo(chip, budgets.pcm),
        }?;
        {
            // VBI may be flowing already, and must not find the session in mid-frame.
            let mut pipelines = capture.pipelines.lock();
            if let (Stream::Vbi, Some(vbi)) = (stream, &mut pipelines.vbi) {
                vbi.sequence = 0;
            }
            channel.open(consumer, fifo);
        }
        self.launch_with_vbi(frontend, stream)
            .inspect_err(|_| self.stop(stream, Ending::Discard))
    }

    fn launch_with_vbi(&mut self, frontend: &mut Frontend, stream: Stream) -> Result {
        if self.activity.is_none() {
            self.prepare(frontend)?;
        }
        if stream == Stream::Mpeg && self.wants_embedded_vbi(frontend) {
            self.activity.as_mut().ok_or(EIO)?.embeds_vbi = true;
            self.launch(frontend, Stream::Vbi)?;
        }
        self.launch(frontend, stream)?;
        self.set_paused(false)
    }

    fn wants_embedded_vbi(&self, frontend: &Frontend) -> bool {
        frontend.identity().has_vbi
            && !self.format.is_vbi_raw()
            && self.device.controls().embeds_vbi()
    }

    fn launch(&mut self, frontend: &Frontend, stream: Stream) -> Result {
        if self.is_running(stream) {
            return Ok(());
        }
        self.build_pipeline(frontend, stream)?;
        if self.longest_offer_interval_ms().is_none() {
            self.spell = self.spell.wrapping_add(1);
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

    fn build_pipeline(&self, frontend: &Frontend, stream: Stream) -> Result {
        let (chip, format) = (&*self.chip, &self.format);
        let pipelines = &self.capture.pipelines;
        // Each is allocated before the lock is taken, so that the other streams do not wait.
        match stream {
            Stream::Mpeg => {
                pipelines.lock().mpeg = Some(mpeg::Pipeline::new(chip, self.embeds_vbi())?)
            }
            Stream::Yuv => pipelines.lock().yuv = Some(yuv::Pipeline::new(chip, format)?),
            Stream::Pcm => pipelines.lock().pcm = Some(pcm::Pipeline::new(chip)?),
            Stream::Vbi => {
                let (device, digitiser) = (self.device.clone(), frontend.digitiser_group());
                pipelines.lock().vbi = Some(vbi::Pipeline::new(chip, format, device, digitiser)?);
            }
        }
        Ok(())
    }

    /// Stops capturing `stream`, whoever it is for.
    pub(crate) fn stop(&mut self, stream: Stream, ending: Ending) {
        let capture = self.capture.clone();
        if let (Stream::Mpeg, Some(activity)) = (stream, &mut self.activity) {
            activity.embeds_vbi = false;
            if !capture.channel(Stream::Vbi).is_live() {
                self.halt(Stream::Vbi, false);
            }
        }
        if stream != Stream::Vbi || !self.embeds_vbi() {
            self.halt(stream, stream == Stream::Mpeg && ending == Ending::AtGopEnd);
        }
        {
            let _idle_worker = capture.pipelines.lock();
            match ending {
                Ending::Discard => capture.channel(stream).close(),
                Ending::Drain | Ending::AtGopEnd => capture.channel(stream).end(End::Stopped),
            }
        }
        self.rest_if_idle();
    }

    fn rest_if_idle(&mut self) {
        let is_idle = |it: &mut Activity| it.running.is_empty() && !it.passes_through;
        if self.activity.take_if(is_idle).is_some() {
            self.wind_down();
        }
    }

    fn halt(&mut self, stream: Stream, at_gop_end: bool) {
        /// More offers than this cannot have been waiting when the firmware stopped.
        const BACKLOG: usize = 32;

        if !self.is_running(stream) {
            return;
        }
        self.stop_firmware_stream(stream, at_gop_end);
        if let Some(activity) = &mut self.activity {
            activity.running.retain(|running| *running != stream);
        }

        let mut pipelines = self.capture.pipelines.lock();
        (0..BACKLOG).all(|_| self.capture.serve_one(&mut pipelines));
        match stream {
            Stream::Mpeg => {
                if let Some(mut mpeg) = pipelines.mpeg.take() {
                    mpeg.break_off(self.capture.channel(stream), monotonic_nanos());
                }
            }
            Stream::Yuv => pipelines.yuv = None,
            Stream::Vbi => pipelines.vbi = None,
            Stream::Pcm => pipelines.pcm = None,
        }
    }

    /// Stops every stream, and gives its consumer `error` after what has been captured.
    pub(crate) fn fail(&mut self, error: Error) {
        for stream in Stream::ALL {
            self.capture.channel(stream).end(End::Failed(error));
        }
        for stream in Stream::ALL {
            self.stop(stream, Ending::Drain);
        }
        self.stop_passthrough();
    }

    /// Starts again, on a freshly loaded firmware, whatever was running on the last.
    pub(crate) fn resume(&mut self, frontend: &mut Frontend) -> Result {
        let was_paused = core::mem::take(&mut self.is_paused);
        let Some(before) = self.activity.take() else {
            return self.device.controls().send_all();
        };
        if let Some(mpeg) = &mut self.capture.pipelines.lock().mpeg {
            mpeg.break_off(self.capture.channel(Stream::Mpeg), monotonic_nanos());
            mpeg.muxer.displacements.restart();
        }
        let prepared = self.prepare(frontend);
        let index = self.activity.take().and_then(|activity| activity.index);
        self.activity = Some(Activity { index, ..before });
        prepared?;
        // Embedded VBI has to be running before the MPEG stream is.
        for stream in [Stream::Vbi, Stream::Mpeg, Stream::Yuv, Stream::Pcm] {
            if self.is_running(stream) {
                self.capture.channel(stream).note_reset();
                self.start_firmware_stream(stream)?;
            }
        }
        self.resume_passthrough()?;
        self.set_paused(was_paused)
    }

    /// Passes the pictures that have been fetched, and not yet indexed, to `accept` while it is
    /// given room for them.
    pub(crate) fn read_index<T>(
        &mut self,
        room: impl Iterator<Item = T>,
        mut accept: impl FnMut(T, IndexEntry),
    ) {
        let index = self.activity.as_mut().and_then(|it| it.index.as_mut());
        if let (Some(index), Some(mpeg)) = (index, &mut self.capture.pipelines.lock().mpeg) {
            let entries =
                core::iter::from_fn(|| index.next(&self.chip, &mut mpeg.muxer.displacements));
            room.zip(entries)
                .for_each(|(place, entry)| accept(place, entry));
        }
    }

    /// Returns a number that stays the same while offers are expected without a break.
    pub(crate) fn spell(&self) -> u32 {
        self.spell
    }

    /// Returns how long a healthy encoder may take between offers of MPEG, YUV or PCM, unless
    /// there is no reason to expect any.
    pub(crate) fn longest_offer_interval_ms(&self) -> Option<u32> {
        const LONGEST_FRAME_MS: u32 = 40;

        let activity = self.activity.as_ref().filter(|_| !self.is_paused)?;
        activity
            .running
            .iter()
            .find(|stream| **stream != Stream::Vbi)?;
        let [skipped, ..] = self
            .chip
            .encoder_setting(FRAME_DROP_RATE)
            .unwrap_or_default();
        Some(skipped.saturating_mul(LONGEST_FRAME_MS))
    }
}
