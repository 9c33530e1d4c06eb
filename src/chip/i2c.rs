// SPDX-License-Identifier: GPL-2.0

//! The I2C lines, and a bus master that paces itself by reading them back.
//!
//! The Zilog infrared blaster hangs when i2c-algo-bit drives the bus, and nobody knows why. It
//! gets on with this master, which sees each edge happen and retries whole messages.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            AtomicFlag,
            Relaxed, //
        },
        Arc, //
    }, //
};

use super::{
    bar::Bar,
    registers::*, //
};
use crate::{
    compat::{
        errno::EREMOTEIO,
        Ignore, //
    },
    media::i2c::{
        Line::{
            self,
            Clock,
            Data, //
        },
        Message, //
    }, //
};

const HIGH: bool = true;
const LOW: bool = false;

pub(crate) struct I2c {
    bar: Arc<Bar>,
    /// A line was low before the last transfer.
    was_stuck: AtomicFlag,
}

impl I2c {
    pub(super) fn new(bar: Arc<Bar>) -> Self {
        Self {
            bar,
            was_stuck: AtomicFlag::new(false),
        }
    }

    pub(crate) fn release_lines(&self) {
        for line in [Clock, Data] {
            self.drive_line(line, HIGH);
        }
    }

    /// Releases a line, or pulls it low.
    pub(crate) fn drive_line(&self, line: Line, high: bool) {
        // The C driver writes ones to the other bits, whose meaning is unknown.
        match line {
            Clock => self
                .bar
                .write(I2C_CLOCK_OUT::from(u32::MAX).with_pull_low(!high)),
            Data => self
                .bar
                .write(I2C_DATA_OUT::from(u32::MAX).with_pull_low(!high)),
        }
    }

    pub(crate) fn is_line_high(&self, line: Line) -> bool {
        match line {
            Clock => self.bar.read::<I2C_CLOCK_IN>().high(),
            Data => self.bar.read::<I2C_DATA_IN>().high(),
        }
    }

    /// Tells the owner if a chip holds a line between transfers, as the chips' drivers do not.
    pub(crate) fn check_idle_bus(&self) {
        let is_held = !(self.is_line_high(Clock) && self.is_line_high(Data));
        if !self.was_stuck.xchg(is_held, Relaxed) && is_held {
            dev_warn!(
                self.bar.device(),
                "the I2C bus is stuck, so channel, input and picture cannot change; run `ivtv-ctl \
                 --reset=1`, or else switch the machine off and on\n"
            );
        }
    }

    /// Carries out one message with the polling master.
    pub(crate) fn exchange_polled(&self, address: u8, mut message: Message<'_>) -> Result {
        const ATTEMPTS: usize = 8;

        let master = PollingMaster(self);
        let keeps_bus = matches!(
            message,
            Message::Write {
                then_read: true,
                ..
            }
        );
        for _ in 0..ATTEMPTS {
            let succeeded = master.exchange(address, &mut message).is_ok();
            if !(succeeded && keeps_bus) {
                master.stop();
            }
            if succeeded {
                return Ok(());
            }
        }
        Err(EREMOTEIO)
    }
}

struct PollingMaster<'a>(&'a I2c);

impl PollingMaster<'_> {
    /// A read takes about a microsecond, which is this master's only clock.
    const READS_PER_PAUSE: usize = 5;
    const READS_PER_EDGE: usize = 1000;
    /// Enough for a client to finish the byte that it believes it is sending.
    const RECOVERY_CLOCKS: usize = 16;

    fn pause(&self) {
        for _ in 0..Self::READS_PER_PAUSE {
            self.0.is_line_high(Clock);
        }
    }

    /// Sets a line that a client may be holding low.
    fn set(&self, line: Line, level: bool) {
        self.0.drive_line(line, level);
        self.pause();
    }

    fn await_level(&self, line: Line, level: bool) -> Result {
        let reached = (0..Self::READS_PER_EDGE).any(|_| self.0.is_line_high(line) == level);
        reached.then_some(()).ok_or(EREMOTEIO)
    }

    /// Sets a line, and sees it follow.
    fn establish(&self, line: Line, level: bool) -> Result {
        self.set(line, level);
        self.await_level(line, level)
    }

    fn exchange(&self, address: u8, message: &mut Message<'_>) -> Result {
        self.start()?;
        match message {
            Message::Write { bytes, .. } => {
                self.send(address << 1)?;
                bytes.iter().try_for_each(|byte| self.send(*byte))
            }
            Message::Read(bytes) => {
                self.send((address << 1) | 1)?;
                let mut bytes = bytes.iter_mut().peekable();
                while let Some(byte) = bytes.next() {
                    *byte = self.receive(bytes.peek().is_none())?;
                }
                Ok(())
            }
        }
    }

    fn start(&self) -> Result {
        for line in [Data, Clock] {
            if !self.0.is_line_high(line) {
                self.establish(line, HIGH)?;
            }
        }
        self.set(Data, LOW);
        Ok(())
    }

    fn stop(&self) {
        if self.0.is_line_high(Clock) {
            // A clock that is stuck shows again below.
            self.establish(Clock, LOW).ignore_as_best_effort();
        }
        self.set(Data, LOW);
        if self.establish(Clock, HIGH).is_err() {
            return;
        }
        self.pause();
        if self.establish(Data, HIGH).is_err() {
            for _ in 0..Self::RECOVERY_CLOCKS {
                self.set(Clock, LOW);
                self.set(Clock, HIGH);
            }
        }
    }

    fn send(&self, byte: u8) -> Result {
        for bit in (0..u8::BITS).rev() {
            self.establish(Clock, LOW)?;
            self.establish(Data, byte & (1 << bit) != 0)?;
            self.establish(Clock, HIGH)?;
        }
        self.establish(Clock, LOW)?;
        self.set(Data, HIGH);
        self.set(Clock, HIGH);
        let acknowledged = self.await_level(Data, LOW);
        self.establish(Clock, LOW).and(acknowledged)
    }

    fn receive(&self, is_last: bool) -> Result<u8> {
        let mut byte = 0;
        self.set(Data, HIGH);
        for _ in 0..u8::BITS {
            self.set(Clock, LOW);
            self.establish(Clock, HIGH)?;
            byte = (byte << 1) | u8::from(self.0.is_line_high(Data));
        }
        for (line, level) in [(Clock, LOW), (Data, is_last), (Clock, HIGH), (Clock, LOW)] {
            self.set(line, level);
        }
        Ok(byte)
    }
}
