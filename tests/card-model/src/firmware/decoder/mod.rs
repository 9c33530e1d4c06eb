// SPDX-License-Identifier: GPL-2.0
//! The decoder firmware of a cx23415.

mod blitter;
pub mod display;
mod osd;
mod player;
pub mod screen;
mod vbi;

use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};

use super::{Context, Tap, commands::Command};
use crate::{
    chip::{
        Hardware,
        dma::Direction,
        interrupts as irq,
        mailbox::{Params, REQUEST_BOX, Unit},
        memory::DECODER_BASE,
        swap_words,
    },
    faults::{BAD_OFFSET, Fault},
    i2c::Saa711x,
    images,
    signal::Standard,
};
use {
    display::Display,
    osd::Osd,
    player::{Player, Still},
    vbi::Reinsertion,
};

const VERSION: u32 = 0x0202_0023;
/// Two counters that are equal while the audio processor lives.
const AUDIO_HEARTBEAT: u32 = DECODER_BASE + 0x100;

const INPUT_BUFFERS: [u32; 2] = [0x41_0000, 0x45_0000];
const INPUT_BUFFER_SIZE: u32 = 0x4_0000;
const FIFO_SIZE: u64 = 640 * 1024;
/// After the host has stalled, the decoder catches up by at most this many frames.
const MAX_CATCH_UP_FRAMES: u64 = 4;
/// A request that a fault made unusable is made again this long after the driver saw it.
const REPEAT_AFTER: Duration = Duration::from_millis(200);
const NORMAL_SPEED: u32 = 1000;
const ALL_PICTURES: u32 = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Playback {
    Stopped,
    Playing,
    Paused,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Source {
    Mpeg,
    Passthrough,
    Yuv,
}

/// What fills the video window.
enum VideoContent {
    Black,
    Stream,
    /// The last picture of a stream that has stopped.
    Frozen(Still),
    /// The HM12 frame that the buffer registers point to.
    Buffers,
    Encoder,
}

pub struct Decoder {
    pub display: Display,
    osd: Osd,
    reinsertion: Reinsertion,
    player: Player,
    playback: Playback,
    source: Source,
    content: VideoContent,
    /// Width, height, left and top of the decoded picture on the screen.
    window: [u32; 4],

    /// In thousandths of normal speed.
    speed: u32,
    reverse: bool,
    picture_mask: u32,
    credit: u32,
    stop_at: Option<u64>,
    audio_mode_interrupt: u32,

    block_size: u32,
    /// The offset that the driver has been asked to fill.
    requested_offset: Option<u32>,
    repeat_at: Option<Duration>,
    buffers_filled: usize,
    /// A transfer that the firmware started itself, to be counted when it ends.
    scheduled: Option<[u32; 2]>,
    primed: bool,
    pub tap: Tap,
}

impl Decoder {
    pub fn boot(hw: &mut Hardware) -> Self {
        hw.memory.set_words(AUDIO_HEARTBEAT, &[1, 1]);
        Self {
            display: Display::boot(hw),
            osd: Osd::boot(hw),
            reinsertion: Reinsertion::default(),
            player: Player::default(),
            playback: Playback::Stopped,
            source: Source::Mpeg,
            content: VideoContent::Black,
            window: [720, 480, 0, 0],
            speed: NORMAL_SPEED,
            reverse: false,
            picture_mask: ALL_PICTURES,
            credit: 0,
            stop_at: None,
            audio_mode_interrupt: 0,
            block_size: 0x1_0000,
            requested_offset: None,
            repeat_at: None,
            buffers_filled: 0,
            scheduled: None,
            primed: false,
            tap: Tap::default(),
        }
    }

    pub fn hang_audio(hw: &Hardware) {
        hw.memory.set_words(AUDIO_HEARTBEAT, &[2, 1]);
    }

    pub fn execute(
        &mut self,
        cx: &mut Context,
        command: Command,
        params: &Params,
    ) -> Result<Vec<u32>, String> {
        use Command::*;
        let [first, second, third, fourth, ..] = *params;
        match command {
            DEC_GET_VERSION => return Ok(vec![VERSION]),
            DEC_GET_XFER_INFO => return Ok(self.transfer_info().to_vec()),
            DEC_GET_DMA_STATUS => {
                return Ok(vec![
                    cx.dma.status() & 0b110 | cx.dma.status() >> 1 & 0b1000,
                    self.data_type(),
                ]);
            }
            DEC_GET_TIMING_INFO => {
                let (low, high) = (self.player.pts as u32, (self.player.pts >> 32) as u32 & 1);
                return Ok(vec![self.player.decoded as u32, low, high, low, high]);
            }
            DEC_EXTRACT_VBI => {
                self.reinsertion.enabled = first == 1;
                return Ok(vec![vbi::TABLE, vbi::TABLE_SIZE]);
            }
            DEC_START_PLAYBACK => self.start(cx.hw),
            DEC_STOP_PLAYBACK => {
                self.stop_at =
                    Some(u64::from(third & 1) << 32 | u64::from(second)).filter(|&pts| pts != 0);
                if self.stop_at.is_none() {
                    self.stop(cx.hw);
                }
                self.blacken_if(first == 1);
            }
            DEC_PAUSE_PLAYBACK => {
                self.leave(Playback::Playing, Playback::Paused);
                self.blacken_if(first == 1);
            }
            DEC_SET_PLAYBACK_SPEED => {
                (self.speed, self.reverse, self.picture_mask) = (speed(first), second == 1, third);
                self.leave(Playback::Paused, Playback::Playing);
            }
            DEC_STEP_VIDEO if self.playback != Playback::Stopped => {
                self.playback = Playback::Paused;
                self.play_picture(cx.hw);
            }
            DEC_SCHED_DMA_FROM_HOST if first == 0 => self.accept(cx.hw, second, third)?,
            DEC_SCHED_DMA_FROM_HOST => {
                cx.dma.start(cx.hw, Direction::Read, first);
                self.scheduled = Some([second, third]);
            }
            DEC_SET_DMA_BLOCK_SIZE => self.block_size = first,
            DEC_SET_STANDARD => self
                .display
                .set_standard(cx.hw, Standard::from_fifty_hz(first == 1)),
            DEC_SET_DECODER_SOURCE => {
                self.source = [Source::Mpeg, Source::Passthrough, Source::Yuv][first as usize]
            }
            DEC_SET_EVENT_NOTIFICATION if first == 0 => self.audio_mode_interrupt = second * third,
            OSD_SET_FRAMEBUFFER_WINDOW => self.window = [first, second, third, fourth],
            _ => return self.osd.execute(cx.hw, command, params),
        }
        Ok(Vec::new())
    }

    pub fn is_playing(&self) -> bool {
        self.playback != Playback::Stopped
    }

    pub fn reading(&mut self, address: u32) {
        self.reinsertion.reading(address);
    }

    pub fn register_written(&mut self, hw: &Hardware, offset: u32, value: u32) {
        self.display.register_written(hw, offset, value);
        if offset == display::LUMA_BUFFER {
            self.content = VideoContent::Buffers;
        }
    }

    /// The display runs on even when the firmware is no longer `alive`.
    pub fn advance(&mut self, cx: &mut Context, alive: bool, encoder_passes_through: bool) {
        let frames = self.display.advance(cx.hw).min(MAX_CATCH_UP_FRAMES) as u32;
        if let Some(digitiser) = cx.chips.find::<Saa711x>() {
            digitiser.frame += u64::from(frames);
        }
        if !alive || self.playback == Playback::Stopped {
            return;
        }
        if let Some([bytes, kind]) = self.scheduled.take_if(|_| cx.dma.is_idle()) {
            self.accept(cx.hw, bytes, kind)
                .unwrap_or_else(|why| cx.hw.violation(why));
            cx.hw.irq.raise(irq::SCHEDULED_READ_DONE);
        }
        if let Some(time) = &mut self.repeat_at {
            if cx.hw.irq.is_raised(irq::PLAYBACK_REQUEST) || !cx.dma.is_idle() {
                *time = cx.hw.now + REPEAT_AFTER;
            } else if cx.hw.now >= *time {
                (self.requested_offset, self.repeat_at) = (None, None);
            }
        }
        match self.source {
            Source::Mpeg => self.play(cx.hw, frames),
            Source::Yuv if frames > 0 => self.request_data(cx.hw),
            Source::Passthrough if encoder_passes_through => {
                self.show(cx.hw, VideoContent::Encoder)
            }
            _ => (),
        }
    }

    pub fn state(&self) -> Value {
        json!({
            "playback": self.playback,
            "source": self.source,
            "primed": self.primed,
            "fifty_hz": self.display.standard == Standard::Pal,
            "frames": self.player.shown,
            "pts": self.player.pts,
            "received": self.player.received,
            "buffered": self.player.buffered(),
            "speed": i64::from(self.speed) * if self.reverse { -1 } else { 1 },
            "window": self.window,
            "osd": self.osd,
        })
    }

    fn leave(&mut self, from: Playback, to: Playback) {
        if self.playback == from {
            self.playback = to;
        }
    }

    fn blacken_if(&mut self, black: bool) {
        if black {
            self.content = VideoContent::Black;
        }
    }

    fn show(&mut self, hw: &mut Hardware, content: VideoContent) {
        hw.registers
            .set_flag(display::WINDOW_COLOUR, display::VIDEO_OFF, false);
        self.content = content;
    }

    fn start(&mut self, hw: &mut Hardware) {
        if std::mem::replace(&mut self.playback, Playback::Playing) != Playback::Stopped {
            return;
        }
        (self.player, self.tap) = (Player::default(), Tap::default());
        (self.speed, self.reverse, self.picture_mask, self.credit) =
            (NORMAL_SPEED, false, ALL_PICTURES, 0);
        if self.source != Source::Passthrough {
            self.request_data(hw);
        }
    }

    fn stop(&mut self, hw: &mut Hardware) {
        self.primed = self.primed || self.tap.0 == images::primer();
        (
            self.playback,
            self.requested_offset,
            self.scheduled,
            self.stop_at,
        ) = (Playback::Stopped, None, None, None);
        hw.irq.clear(irq::PLAYBACK_REQUEST | irq::PLAYBACK_VBI);
        if let VideoContent::Stream = self.content {
            self.content = self
                .player
                .still()
                .map_or(VideoContent::Black, VideoContent::Frozen);
        }
        self.player.flush();
    }

    fn play(&mut self, hw: &mut Hardware, frames: u32) {
        if self.playback == Playback::Playing {
            self.credit += frames * self.speed;
            while self.credit >= NORMAL_SPEED && self.playback == Playback::Playing {
                self.credit -= NORMAL_SPEED;
                self.play_picture(hw);
            }
        }
        self.reinsertion.advance(hw, &mut self.player);
        if self.player.take_audio_mode_change() {
            hw.irq.raise(self.audio_mode_interrupt);
        }
        if self.playback != Playback::Stopped && self.player.buffered() < FIFO_SIZE {
            self.request_data(hw);
        }
    }

    fn play_picture(&mut self, hw: &mut Hardware) {
        // Past the time to stop at, data is still taken but no longer shown.
        if self
            .stop_at
            .is_some_and(|pts| self.player.shown > 0 && self.player.pts >= pts)
        {
            if let VideoContent::Stream = self.content {
                self.content = self
                    .player
                    .still()
                    .map_or(VideoContent::Black, VideoContent::Frozen);
            }
            return self.player.flush();
        }
        let shown = self.player.shown;
        self.player.step(
            self.picture_mask,
            self.display.standard.frame_ticks(),
            hw.modes.no_pictures,
        );
        if self.player.shown > shown {
            self.show(hw, VideoContent::Stream);
        }
    }

    fn data_type(&self) -> u32 {
        if self.source == Source::Yuv { 2 } else { 0 }
    }

    fn transfer_info(&self) -> [u32; 4] {
        [
            self.data_type(),
            self.requested_offset.unwrap_or(0),
            self.block_size,
            self.player.buffered() as u32,
        ]
    }

    /// For raw video the offset is zero: the driver chooses among the frame buffers.
    fn request_data(&mut self, hw: &mut Hardware) {
        if self.requested_offset.is_some() {
            return;
        }
        self.requested_offset = Some(if self.source == Source::Yuv {
            0
        } else {
            INPUT_BUFFERS[self.buffers_filled % INPUT_BUFFERS.len()]
        });
        let mut request = self.transfer_info();
        if hw.faults.fires(Fault::BadOffset) {
            request[1] = BAD_OFFSET;
        }
        hw.faults.corrupt(&mut request);
        let usable = request[1..3] == self.transfer_info()[1..3];
        self.repeat_at = (!usable).then_some(hw.now + REPEAT_AFTER);
        hw.memory
            .set_words(Unit::Decoder.params(REQUEST_BOX), &request);
        hw.journal.stats.requests += 1;
        hw.irq.raise(irq::PLAYBACK_REQUEST);
    }

    /// The driver says that it has sent `length` bytes.
    fn accept(&mut self, hw: &mut Hardware, length: u32, kind: u32) -> Result<(), String> {
        hw.faults.request_done();
        let Some(offset) = self
            .requested_offset
            .take_if(|_| kind == if self.source == Source::Yuv { 2 } else { 0 })
        else {
            return Ok(());
        };
        if self.source == Source::Yuv {
            return Ok(());
        }
        if length > INPUT_BUFFER_SIZE {
            return Err(format!("{length} bytes overrun the decoder's input buffer"));
        }
        let mut bytes = hw
            .memory
            .read(DECODER_BASE + offset, length.next_multiple_of(4) as usize);
        swap_words(&mut bytes);
        bytes.truncate(length as usize);
        self.buffers_filled += 1;
        self.tap.push(&bytes);
        self.player.feed(&bytes);
        Ok(())
    }
}

/// Decodes the first parameter of DEC_SET_PLAYBACK_SPEED. The firmware goes no faster than double.
fn speed(code: u32) -> u32 {
    match (code >> 31 == 1, code & 0xff) {
        (_, 0) => NORMAL_SPEED,
        (true, 1) => NORMAL_SPEED * 3 / 2,
        (true, _) => NORMAL_SPEED * 2,
        (false, divisor) => NORMAL_SPEED / divisor,
    }
}
