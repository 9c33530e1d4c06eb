// SPDX-License-Identifier: GPL-2.0
//! The display's timing, and the registers that do more than hold a value.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use crate::{
    chip::{Hardware, interrupts as irq},
    faults::Fault,
    signal::{Standard, from_ticks, to_ticks},
};

pub const LUMA_BUFFER: u32 = 0x82c;
pub const CHROMA_BUFFER: u32 = 0x830;
pub const ENABLE: u32 = 0x2800;
pub const WIDTHS: u32 = 0x2834;
pub const HORIZONTAL_SCALE: u32 = 0x2854;
pub const HORIZONTAL_DIVIDER: u32 = 0x2874;
pub const OUTPUT: u32 = 0x2878;
pub const LEFT_EDGE: u32 = 0x2890;
pub const SURROUND_COLOUR: u32 = 0x2894;
pub const WINDOW_COLOUR: u32 = 0x2898;
pub const TOP_EDGE: u32 = 0x289c;
const SCREEN_SIZE: u32 = 0x28a0;
pub const POSITION: u32 = 0x28c0;
pub const LUMA_HEIGHTS: u32 = 0x2918;
pub const CHROMA_HEIGHTS: u32 = 0x291c;
pub const VERTICAL_SCALE: u32 = 0x2930;
pub const LUMA_LINES: u32 = 0x2950;
pub const CHROMA_LINES: u32 = 0x2958;
pub const VERTICAL_DIVIDER: u32 = 0x296c;
const PALETTE_INDEX: u32 = 0x2a30;
const PALETTE_COLOUR: u32 = 0x2a34;

pub const VIDEO_OFF: u32 = 1 << 24;
pub const FIRST_LINE: u32 = 0x17;
pub const UNITY_SCALE: u32 = 0x20_0000;
const FIFTY_HZ: u32 = 1 << 2;

/// Name, first coefficient register and trigger register.
const FILTERS: [(&str, u32, u32); 4] = [
    ("horizontal_luma", 0x2804, 0x2818),
    ("horizontal_chroma", 0x281c, 0x2830),
    ("vertical_luma", 0x2900, 0x2908),
    ("vertical_chroma", 0x290c, 0x2914),
];
const FILTER_PHASES: usize = 16;
const SAFE_SCANLINES: u32 = 100;
const VSYNC_ECHO: Duration = Duration::from_millis(3);

pub struct Display {
    pub standard: Standard,
    epoch: Duration,
    /// Counted from `epoch`.
    fields_announced: u64,
    echo: Option<Duration>,
    last_scanline_read: Option<u32>,
    pub palette: [u32; 256],
    pub filters: BTreeMap<&'static str, VecDeque<Vec<u32>>>,
}

impl Display {
    pub fn boot(hw: &mut Hardware) -> Self {
        let mut display = Self {
            standard: Standard::Ntsc,
            epoch: hw.now,
            fields_announced: 0,
            echo: None,
            last_scanline_read: None,
            palette: [0; 256],
            filters: BTreeMap::new(),
        };
        (ENABLE..=0x2b00)
            .step_by(4)
            .for_each(|offset| hw.registers.set(offset, 0));
        display.program(hw, Standard::Ntsc);
        display
    }

    /// A real card can lock up if the standard changes late in a frame. Emulated time is too
    /// imprecise to check that, so the model checks the scanline that the driver last read.
    pub fn set_standard(&mut self, hw: &mut Hardware, standard: Standard) {
        let synced = self
            .last_scanline_read
            .take()
            .is_some_and(|line| line < SAFE_SCANLINES);
        hw.journal.stats.unsynced_standard_changes += u64::from(!synced);
        if standard != self.standard {
            (self.epoch, self.fields_announced) = (hw.now, 0);
            self.program(hw, standard);
        }
    }

    /// Sets the scaler up for a full, unscaled picture.
    fn program(&mut self, hw: &mut Hardware, standard: Standard) {
        self.standard = standard;
        let lines = standard.visible_lines() as u32;
        let second_field = if standard == Standard::Pal {
            0x150
        } else {
            0x11e
        };
        hw.registers
            .set_flag(OUTPUT, FIFTY_HZ, standard == Standard::Pal);
        for (offset, value) in [
            (ENABLE, 1),
            (WIDTHS, 720 << 16 | 720),
            (WIDTHS + 4, 720 << 16 | 720),
            (HORIZONTAL_SCALE, UNITY_SCALE),
            (SURROUND_COLOUR, 0x10_8080),
            (WINDOW_COLOUR, 0x10_8080),
            (TOP_EDGE, second_field << 16 | FIRST_LINE),
            (SCREEN_SIZE, lines << 16 | 720),
            (LUMA_HEIGHTS, lines << 16 | lines),
            (CHROMA_HEIGHTS, lines << 16 | (lines / 2)),
            (VERTICAL_SCALE, UNITY_SCALE),
            (LUMA_LINES, 2 << 16),
            (CHROMA_LINES, 2 << 16),
        ] {
            hw.registers.set(offset, value);
        }
    }

    /// Half-ticks since `epoch`, in which a field is as long as a frame is in ticks.
    fn phase(&self, now: Duration) -> u64 {
        to_ticks(2 * (now - self.epoch))
    }

    pub fn read_position(&mut self, now: Duration) -> u32 {
        let lines = if self.standard == Standard::Pal {
            625
        } else {
            525
        };
        let field = self.standard.frame_ticks();
        let in_frame = self.phase(now) % (2 * field);
        let scanline = (in_frame * lines / (2 * field)) as u32;
        self.last_scanline_read = Some(scanline);
        scanline << 16 | (in_frame / field) as u32
    }

    pub fn register_written(&mut self, hw: &Hardware, offset: u32, value: u32) {
        if offset == PALETTE_COLOUR {
            self.palette[hw.registers.get(PALETTE_INDEX) as usize % 256] = value;
        }
        if let Some(&(name, first, trigger)) = FILTERS.iter().find(|filter| filter.2 == offset) {
            let phases = self.filters.entry(name).or_default();
            if phases.len() == FILTER_PHASES {
                phases.pop_front();
            }
            phases.push_back(
                (first..trigger)
                    .step_by(4)
                    .map(|offset| hw.registers.get(offset))
                    .collect(),
            );
        }
    }

    /// Raises vertical sync. Returns how many frames have begun since the last call.
    pub fn advance(&mut self, hw: &mut Hardware) -> u64 {
        let length = self.standard.frame_ticks();
        let field = self.phase(hw.now) / length;
        hw.wake_at(self.epoch + from_ticks((field + 1) * length + 2) / 2);
        if self.echo.take_if(|echo| hw.reached(*echo)).is_some() {
            hw.irq.raise(irq::VSYNC);
        }
        let previous = std::mem::replace(&mut self.fields_announced, field);
        if field != previous && !hw.faults.fires(Fault::VsyncMiss) {
            hw.irq.raise(irq::VSYNC);
            if hw.faults.fires(Fault::VsyncRepeat) {
                self.echo = Some(hw.now + VSYNC_ECHO);
                hw.wake_at(hw.now + VSYNC_ECHO);
            }
        }
        field / 2 - previous / 2
    }
}
