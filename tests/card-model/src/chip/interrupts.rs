// SPDX-License-Identifier: GPL-2.0
//! The interrupt status and mask registers, and the level-triggered INTx line.

use std::{fs::File, io::Write, time::Duration};

pub const STATUS: u32 = 0x40;
pub const SOFTWARE: u32 = 0x44;
pub const MASK: u32 = 0x48;

pub const CAPTURE_REQUEST: u32 = 1 << 31;
pub const END_OF_STREAM: u32 = 1 << 30;
pub const VBI_REQUEST: u32 = 1 << 29;
pub const WRITE_DONE: u32 = 1 << 27;
pub const PLAYBACK_REQUEST: u32 = 1 << 22;
pub const SCHEDULED_READ_DONE: u32 = 1 << 20;
pub const PLAYBACK_VBI: u32 = 1 << 19;
pub const DMA_ERROR: u32 = 1 << 18;
pub const READ_DONE: u32 = 1 << 16;
pub const VSYNC: u32 = 1 << 10;

/// QEMU lowers the line at any access to the card, such as the handler's read of the status.
/// Raising it again at once would double every interrupt; the acknowledgement is on its way.
const ACKNOWLEDGE_TIME: Duration = Duration::from_millis(2);

pub struct Interrupts {
    status: u32,
    pub mask: u32,
    /// Holds the line up whatever the registers say.
    pub forced: bool,
    /// Causes that the driver has read from the status register.
    seen: u32,
    /// Interrupts counted: each time an unmasked cause appears.
    pub raised: u64,
    line: Line,
}

#[derive(Default)]
struct Line {
    eventfd: Option<File>,
    /// vfio masks the line with each signal, until QEMU unmasks it.
    held: bool,
    released: Duration,
}

impl Default for Interrupts {
    fn default() -> Self {
        Self {
            status: 0,
            mask: u32::MAX,
            forced: false,
            seen: 0,
            raised: 0,
            line: Line::default(),
        }
    }
}

impl Interrupts {
    pub fn reset(&mut self) {
        (self.status, self.mask, self.forced, self.seen) = (0, u32::MAX, false, 0);
    }

    pub fn raise(&mut self, causes: u32) {
        self.raised += u64::from(causes & !self.status & !self.mask != 0);
        self.status |= causes;
        self.seen &= !causes;
    }

    pub fn clear(&mut self, causes: u32) {
        self.status &= !causes;
    }

    pub fn set_mask(&mut self, mask: u32) {
        let uncovered = self.status & self.mask & !mask;
        self.raised += u64::from(uncovered != 0);
        self.seen &= !uncovered;
        self.mask = mask;
    }

    pub fn is_raised(&self, cause: u32) -> bool {
        self.status & cause != 0
    }

    pub fn read_status(&mut self) -> u32 {
        self.seen = self.status;
        self.status
    }

    pub fn connect(&mut self, eventfd: Option<File>) {
        self.line = Line {
            eventfd,
            ..Line::default()
        };
    }

    pub fn hold_line(&mut self) {
        self.line.held = true;
    }

    pub fn release_line(&mut self, now: Duration) {
        (self.line.held, self.line.released) = (false, now);
    }

    /// Signals QEMU if the line is asserted. If the signal has to wait, returns when to try again.
    pub fn drive_line(&mut self, now: Duration) -> Option<Duration> {
        let active = self.status & !self.mask;
        if self.line.held || (active == 0 && !self.forced) {
            return None;
        }
        let retry = self.line.released + ACKNOWLEDGE_TIME;
        if !self.forced && active & !self.seen == 0 && now < retry {
            return Some(retry);
        }
        let signalled = self.line.eventfd.as_ref()?.write_all(&1u64.to_ne_bytes());
        self.line.held = signalled.is_ok();
        None
    }
}
