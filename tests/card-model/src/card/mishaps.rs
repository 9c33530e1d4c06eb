// SPDX-License-Identifier: GPL-2.0
//! Faults that befall the card as a whole, rather than one transfer or request.

use std::time::Duration;

use super::Card;
use crate::{
    chip::{REGISTER_BASE, dma, interrupts as irq, mailbox::Unit},
    faults::Fault,
    firmware::{Status, decoder::Decoder},
};

/// In random mode, these faults have one opportunity in this time.
const OPPORTUNITY_PERIOD: Duration = Duration::from_secs(1);
const STORM_LENGTH: Duration = Duration::from_secs(1);
const POSTING_DELAY: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct Mishaps {
    pub vanished: bool,
    bus_stuck: bool,
    zilog_hung: bool,
    storm_ends: Option<Duration>,
    next_opportunity: Duration,
    posted: Vec<(u32, Vec<u8>)>,
    posted_until: Duration,
}

impl Card {
    pub(super) fn advance_mishaps(&mut self) {
        let chance = self.hw.reached(self.mishaps.next_opportunity);
        if chance {
            self.mishaps.next_opportunity = self.hw.now + OPPORTUNITY_PERIOD;
            self.hw.wake_at(self.mishaps.next_opportunity);
        }
        let [encoder, decoder] = Unit::BOTH.map(|unit| self.firmware.answers(unit));
        for (fault, possible) in [
            (Fault::FirmwareHang, encoder),
            (
                Fault::EncoderSilent,
                encoder && !self.firmware.encoder.silent,
            ),
            (Fault::DecoderHang, decoder),
            (Fault::AudioHang, decoder),
            (Fault::IrqStorm, self.mishaps.storm_ends.is_none()),
            (Fault::I2cStuck, !self.mishaps.bus_stuck),
            (Fault::ZilogHang, !self.mishaps.zilog_hung),
            (Fault::Vanish, !self.mishaps.vanished),
        ] {
            let faults = &mut self.hw.faults;
            if possible
                && if chance {
                    faults.strikes(fault)
                } else {
                    faults.strikes_if_armed(fault)
                }
            {
                self.suffer(fault);
            }
        }

        self.mishaps
            .storm_ends
            .take_if(|ends| self.hw.reached(*ends));
        self.hw.irq.forced = self.mishaps.storm_ends.is_some() && !self.mishaps.vanished;
        if !self.mishaps.posted.is_empty() && self.hw.reached(self.mishaps.posted_until) {
            self.flush_posted_writes();
        }
    }

    fn suffer(&mut self, fault: Fault) {
        match fault {
            Fault::FirmwareHang => Unit::BOTH
                .into_iter()
                .for_each(|unit| self.firmware.silence(unit, Status::Hung)),
            Fault::DecoderHang => self.firmware.silence(Unit::Decoder, Status::Hung),
            Fault::EncoderSilent => self.firmware.encoder.silent = true,
            Fault::AudioHang => Decoder::hang_audio(&self.hw),
            Fault::IrqStorm => self.mishaps.storm_ends = Some(self.hw.now + STORM_LENGTH),
            Fault::I2cStuck => self.mishaps.bus_stuck = true,
            Fault::ZilogHang => self.mishaps.zilog_hung = true,
            Fault::Vanish => {
                self.mishaps.vanished = true;
                self.stop_processors();
                self.dma.cancel();
                self.hw.memory.fill(0xff);
            }
            _ => (),
        }
        self.update_jam();
    }

    /// Disarms every fault, ends those that no driver could, and restores the modes.
    pub fn clear_faults(&mut self) {
        self.hw.faults.disarm();
        self.hw.modes.clear();
        if self.mishaps.vanished {
            self.power_cycle();
        }
        (
            self.mishaps.bus_stuck,
            self.mishaps.zilog_hung,
            self.mishaps.storm_ends,
        ) = (false, false, None);
        self.update_jam();
    }

    /// A host switches bus mastering off on its way to sleep, where the slot may lose power.
    pub(super) fn mastering_ended(&mut self) {
        if self.hw.faults.strikes(Fault::PowerCut) {
            self.refit(self.board.clone());
        }
    }

    pub(super) fn reset_zilog(&mut self) {
        self.hw.journal.stats.ir_resets += 1;
        self.mishaps.zilog_hung = false;
        self.update_jam();
    }

    fn update_jam(&mut self) {
        self.wire.jammed = self.mishaps.bus_stuck || self.mishaps.zilog_hung;
    }

    /// A bridge may sit on a write, and all that follow it, until something is read.
    pub(super) fn hold_back(&mut self, address: u32, data: &[u8]) -> bool {
        if self.mishaps.posted.is_empty() {
            let matters = Unit::watching(address).is_some()
                || matches!(
                    address.wrapping_sub(REGISTER_BASE),
                    dma::CONTROL | irq::MASK
                );
            if !matters
                || !self.firmware.answers(Unit::Encoder)
                || !self.hw.faults.strikes(Fault::PostedWrite)
            {
                return false;
            }
            self.mishaps.posted_until = self.hw.now + POSTING_DELAY;
            self.hw.wake_at(self.mishaps.posted_until);
        }
        self.mishaps.posted.push((address, data.to_vec()));
        true
    }

    pub(super) fn flush_posted_writes(&mut self) {
        for (address, data) in std::mem::take(&mut self.mishaps.posted) {
            self.perform_write(address, &data);
        }
    }
}
