// SPDX-License-Identifier: GPL-2.0
//! The encoder firmware: its commands, and the starting and stopping of streams.

mod capture;
mod clock;
mod delivery;
mod index;
mod mpeg;
mod numbered;
mod pacing;
mod program_stream;
mod raw;
mod request;
mod ring;
mod settings;
mod vbi;

use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};

use super::{Context, Status, Tap, commands::Command};
use crate::{
    chip::{
        Hardware, interrupts as irq,
        mailbox::{DMA_STATUS_BOX, Params, REQUEST_BOX, Unit},
    },
    i2c::Route,
    modes::Signal,
    mpeg::audio::SAMPLES_PER_FRAME,
    signal::{TICKS_PER_SECOND, from_ticks},
};
use {
    clock::Clock,
    index::Index,
    mpeg::Mpeg,
    numbered::{NumberedStream, UnitLength},
    pacing::Pacing,
    raw::FrameLog,
    request::Request,
    ring::Rings,
    settings::{Geometry, Settings},
    vbi::VbiSetup,
};

const VERSION: u32 = 0x0206_0039;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stream {
    // The first three are numbered as in requests.
    Mpeg,
    Yuv,
    Pcm,
    Vbi,
    Passthrough,
}

impl Stream {
    const ALL: [Self; 5] = [
        Self::Mpeg,
        Self::Yuv,
        Self::Pcm,
        Self::Vbi,
        Self::Passthrough,
    ];

    /// The streams that the type and subtype of a start or stop command mean.
    fn named(kind: u32, subtype: u32) -> Vec<Self> {
        match kind {
            0 => vec![Self::Mpeg],
            2 => vec![Self::Passthrough],
            3 => vec![Self::Vbi],
            _ if subtype & 8 != 0 => vec![Self::Passthrough],
            _ => (0..3)
                .filter(|bit| subtype >> bit & 1 != 0)
                .map(|bit| Self::ALL[bit + 1])
                .collect(),
        }
    }
}

/// The settings and the input signal from which a stream's data is generated.
pub struct Inputs<'a> {
    settings: &'a Settings,
    geometry: Geometry,
    route: Route,
}

#[derive(Default)]
pub struct Encoder {
    settings: Settings,
    geometry: Geometry,
    /// Any start implies passthrough. Until that is stopped, the encoder does not initialise again.
    latched: bool,
    input_initialised: bool,
    /// It starts with the first stream, and is common to all that join it.
    clock: Clock,
    signal_lost: bool,
    paused_since: Option<Duration>,
    /// The `encoder-silent` fault.
    pub silent: bool,
    /// How the firmware ended, if a capture was running then.
    pub cut_off: Option<Status>,

    mpeg: Option<Mpeg>,
    yuv: Option<NumberedStream>,
    pcm: Option<NumberedStream>,
    vbi: Option<NumberedStream>,
    passthrough: bool,

    rings: Rings,
    request: Option<Request>,
    vbi_request: Option<Request>,
    /// The guest time since which VBI has been due with its last request unseen.
    vbi_unseen_since: Option<Duration>,
    /// No MPEG data has been fetched since the last VBI request.
    vbi_alone: bool,
    /// The `vbi-confusion` fault.
    lose_mpeg_request: bool,
    /// The `empty-request` fault takes turns between the size and the offset.
    empty_offset_next: bool,
    /// The size of the request that ended the MPEG stream.
    last_buffer: Option<u32>,
    vbi_setup: VbiSetup,
    index: Index,

    pub frames: FrameLog,
    pub mpeg_tap: Tap,
    pub pcm_tap: Tap,
}

impl Encoder {
    pub fn execute(
        &mut self,
        cx: &mut Context,
        command: Command,
        params: &Params,
    ) -> Result<Vec<u32>, String> {
        use Command::*;
        let [first, second, third, ..] = *params;
        let mailbox = |index, words| {
            (0..words)
                .map(|word| cx.hw.memory.word(Unit::Encoder.params(index) + 4 * word))
                .collect()
        };
        match command {
            ENC_GET_VERSION => return Ok(vec![VERSION]),
            ENC_GET_SEQ_END => {
                return Ok(vec![
                    self.last_buffer.is_some().into(),
                    self.last_buffer.unwrap_or(0),
                ]);
            }
            ENC_GET_PREV_DMA_INFO_MB_9 => return Ok(mailbox(DMA_STATUS_BOX, 4)),
            ENC_GET_PREV_DMA_INFO_MB_10 => return Ok(mailbox(REQUEST_BOX, 3)),
            ENC_SET_PGM_INDEX_INFO => return Ok(self.index.configure(cx.hw, first, second)),
            ENC_SET_VBI_CONFIG => return Ok(self.vbi_setup.configure(params)),
            ENC_SET_VBI_LINE => self.vbi_setup.select_line(first, second == 1),
            ENC_INITIALIZE_INPUT => self.initialise_input(cx)?,
            ENC_START_CAPTURE => Stream::named(first, second)
                .into_iter()
                .try_for_each(|stream| self.start(cx, stream))?,
            ENC_STOP_CAPTURE => Stream::named(second, third)
                .into_iter()
                .for_each(|stream| self.stop(cx, stream, first == 0)),
            ENC_PAUSE_ENCODER if first == 0 => _ = self.paused_since.get_or_insert(cx.hw.now),
            ENC_PAUSE_ENCODER => self.resume(cx.hw.now),
            // Without a list, this says that the driver has copied the data itself.
            ENC_SCHED_DMA_TO_HOST => self.copied_by_driver(third),
            _ => self.settings.apply(command, params),
        }
        Ok(Vec::new())
    }

    pub fn passthrough(&self) -> bool {
        self.passthrough
    }

    /// Whether a stream runs that the driver has not stopped.
    pub fn is_capturing(&self) -> bool {
        let ending = self.mpeg.as_ref().is_some_and(Mpeg::is_ending);
        self.running().len() > usize::from(ending)
    }

    pub fn abandon_streams(&mut self, status: Status) {
        if self.is_capturing() {
            self.cut_off = Some(status);
        }
        (self.mpeg, self.yuv, self.pcm, self.vbi, self.passthrough) =
            (None, None, None, None, false);
        (self.request, self.vbi_request) = (None, None);
    }

    pub fn state(&self) -> Value {
        json!({ "streams": self.running(), "paused": self.paused_since.is_some(), "settings": self.settings })
    }

    fn running(&self) -> Vec<Stream> {
        let flags = [
            self.mpeg.is_some(),
            self.yuv.is_some(),
            self.pcm.is_some(),
            self.vbi.is_some(),
            self.passthrough,
        ];
        Stream::ALL
            .into_iter()
            .filter(|&stream| flags[stream as usize])
            .collect()
    }

    /// Stock leaves the digitiser on the first time, so that case is counted and is not a
    /// violation.
    fn initialise_input(&mut self, cx: &mut Context) -> Result<(), String> {
        let first_time = !std::mem::replace(&mut self.input_initialised, true);
        let Some(digitiser) = cx.chips.digitiser() else {
            return Ok(());
        };
        if !digitiser.audio_clock_on() {
            return Err("the audio clock is off, which makes the sound tinny".into());
        }
        if digitiser.video_on() {
            cx.hw.journal.stats.unsafe_input_inits += 1;
            if !first_time {
                return Err("the digitiser's output is on, which can hang the PCI bus".into());
            }
        }
        Ok(())
    }

    fn start(&mut self, cx: &mut Context, stream: Stream) -> Result<(), String> {
        let now = cx.hw.now;
        if !self.input_initialised && !self.passthrough && stream != Stream::Passthrough {
            return Err("the input was never initialised".into());
        }
        if !std::mem::replace(&mut self.latched, true) {
            self.geometry = self.settings.geometry;
        }
        if self.running().is_empty() {
            self.clock.restart(self.paused_since.unwrap_or(now));
        }
        let frame = self.geometry.standard().frame_ticks();
        let ticks = self.clock.ticks_at(self.paused_since.unwrap_or(now));
        let numbered = |count, per_second, burst| {
            Some(NumberedStream::new(
                ticks.next_multiple_of(frame),
                UnitLength { count, per_second },
                Duration::from_millis(burst),
            ))
        };
        self.rings.discard(stream);
        match stream {
            Stream::Mpeg => {
                let inputs = Inputs {
                    settings: &self.settings,
                    geometry: self.geometry,
                    route: cx.chips.route(),
                };
                let pacing = Pacing::new(
                    ticks / frame * frame,
                    now + from_ticks(frame),
                    Duration::from_secs(3),
                );
                self.mpeg = Some(Mpeg::new(pacing, cx.stimulus, &inputs));
                self.lose_mpeg_request = false;
                (self.mpeg_tap, self.last_buffer) = (Tap::default(), None);
                cx.hw.irq.clear(irq::END_OF_STREAM);
            }
            Stream::Yuv => {
                self.yuv = numbered(frame, TICKS_PER_SECOND, 50);
                self.frames = FrameLog::default();
            }
            Stream::Pcm => {
                let rate = self.settings.audio_properties.sample_rate();
                self.pcm = numbered(SAMPLES_PER_FRAME, rate.into(), 500);
                self.pcm_tap = Tap::default();
            }
            Stream::Vbi => self.vbi = numbered(frame, TICKS_PER_SECOND, 500),
            Stream::Passthrough => self.passthrough = true,
        }
        Ok(())
    }

    fn stop(&mut self, cx: &mut Context, stream: Stream, at_gop_end: bool) {
        match stream {
            // Without a signal the group of pictures never ends, and no end of stream is raised.
            Stream::Mpeg if at_gop_end && cx.hw.modes.signal != Signal::Off => {
                let inputs = Inputs {
                    settings: &self.settings,
                    geometry: self.geometry,
                    route: cx.chips.route(),
                };
                if let Some(mpeg) = &mut self.mpeg {
                    mpeg.end_at_gop(cx, &inputs, &mut self.index);
                }
                return;
            }
            Stream::Mpeg => self.mpeg = None,
            Stream::Yuv => self.yuv = None,
            Stream::Pcm => self.pcm = None,
            Stream::Vbi => self.vbi = None,
            Stream::Passthrough => {
                (self.passthrough, self.latched) = (false, self.latched && self.feeds_host())
            }
        }
        self.rings.discard(stream);
        for request in [&mut self.request, &mut self.vbi_request] {
            request.take_if(|request| request.stream == stream && request.withdraw(cx.hw));
        }
        self.end_clock_wait(cx.hw.now);
    }

    /// The clock may have waited for a late stream that is gone. The others must not stay silent.
    fn end_clock_wait(&mut self, now: Duration) {
        let streams = [&self.yuv, &self.pcm, &self.vbi].into_iter().flatten();
        if let Some(next) = streams.map(NumberedStream::ticks).min() {
            // A stream that has just started is up to a frame ahead of the clock.
            let ticks = next.saturating_sub(self.geometry.standard().frame_ticks());
            (self.clock).skip_to(self.paused_since.unwrap_or(now), ticks);
        }
    }

    pub fn feeds_host(&self) -> bool {
        self.mpeg.is_some() || self.yuv.is_some() || self.pcm.is_some() || self.vbi.is_some()
    }

    fn resume(&mut self, now: Duration) {
        let pause = now - self.paused_since.take().unwrap_or(now);
        let frame = from_ticks(self.geometry.standard().frame_ticks());
        self.clock.delay(pause);
        if let Some(Mpeg { pacing, .. }) = &mut self.mpeg {
            pacing.due = (pacing.due + pause).min(now + frame);
        }
    }

    /// Applies the drift, and leaves out what the clock has passed while there was no signal.
    fn follow_modes(&mut self, hw: &Hardware) {
        let now = self.paused_since.unwrap_or(hw.now);
        self.clock.set_drift(now, hw.modes.drift);
        if std::mem::replace(&mut self.signal_lost, hw.modes.signal == Signal::Off) {
            let streams = [&mut self.yuv, &mut self.pcm, &mut self.vbi];
            for stream in streams.into_iter().flatten() {
                stream.skip_to(self.clock.ticks_at(now));
            }
        }
    }
}
