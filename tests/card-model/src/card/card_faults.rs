// SPDX-License-Identifier: GPL-2.0
//! Faults that affect the whole card, rather than one transfer or request.

use std::time::Duration;

use super::Card;
use crate::{
    chip::{REGISTER_BASE, dma, interrupts as irq, mailbox::Unit},
    faults::Fault,
    firmware::{Status, decoder::Decoder},
};

/// Under `cardctl chaos`, each of these faults has one opportunity to fire in this period.
const OPPORTUNITY_PERIOD: Duration = Duration::from_secs(1);
const STORM_LENGTH: Duration = Duration::from_secs(1);
const POSTING_DELAY: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct CardFaults {
    pub vanished: bool,
    bus_stuck: bool,
    zilog_hung: bool,
    storm_ends: Option<Duration>,
    next_opportunity: Duration,
    posted: Vec<(u32, Vec<u8>)>,
    posted_until: Duration,
}

impl Card {
    pub(super) fn advance_card_faults(&mut self) {
        let is_opportunity = self.hw.reached(self.card_faults.next_opportunity);
        if is_opportunity {
            self.card_faults.next_opportunity = self.hw.now + OPPORTUNITY_PERIOD;
            self.hw.wake_at(self.card_faults.next_opportunity);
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
            (Fault::IrqStorm, self.card_faults.storm_ends.is_none()),
            (Fault::I2cStuck, !self.card_faults.bus_stuck),
            (Fault::ZilogHang, !self.card_faults.zilog_hung),
            (Fault::Vanish, !self.card_faults.vanished),
        ] {
            let faults = &mut self.hw.faults;
            if possible
                && if is_opportunity {
                    faults.fires(fault)
                } else {
                    faults.fires_if_armed(fault)
                }
            {
                self.apply_fault(fault);
            }
        }

        self.card_faults
            .storm_ends
            .take_if(|ends| self.hw.reached(*ends));
        self.hw.irq.forced = self.card_faults.storm_ends.is_some() && !self.card_faults.vanished;
        if !self.card_faults.posted.is_empty() && self.hw.reached(self.card_faults.posted_until) {
            self.flush_posted_writes();
        }
    }

    fn apply_fault(&mut self, fault: Fault) {
        match fault {
            Fault::FirmwareHang => Unit::BOTH
                .into_iter()
                .for_each(|unit| self.firmware.silence(unit, Status::Hung)),
            Fault::DecoderHang => self.firmware.silence(Unit::Decoder, Status::Hung),
            Fault::EncoderSilent => self.firmware.encoder.silent = true,
            Fault::AudioHang => Decoder::hang_audio(&self.hw),
            Fault::IrqStorm => self.card_faults.storm_ends = Some(self.hw.now + STORM_LENGTH),
            Fault::I2cStuck => self.card_faults.bus_stuck = true,
            Fault::ZilogHang => self.card_faults.zilog_hung = true,
            Fault::Vanish => {
                self.card_faults.vanished = true;
                self.stop_processors();
                self.dma.cancel();
                self.hw.memory.fill(0xff);
            }
            _ => (),
        }
        self.update_stuck_line();
    }

    /// Disarms every fault, ends those that a driver cannot end, and restores the default modes.
    pub fn clear_faults(&mut self) {
        self.hw.faults.disarm();
        self.hw.modes.clear();
        if self.card_faults.vanished {
            self.power_cycle();
        }
        (
            self.card_faults.bus_stuck,
            self.card_faults.zilog_hung,
            self.card_faults.storm_ends,
        ) = (false, false, None);
        self.update_stuck_line();
    }

    /// The host switches bus mastering off when it suspends, so this is when `power-cut` fires.
    pub(super) fn mastering_ended(&mut self) {
        if self.hw.faults.fires(Fault::PowerCut) {
            self.refit(self.board.clone());
        }
    }

    pub(super) fn reset_zilog(&mut self) {
        self.hw.journal.stats.ir_resets += 1;
        self.card_faults.zilog_hung = false;
        self.update_stuck_line();
    }

    fn update_stuck_line(&mut self) {
        self.wire.data_stuck_low = self.card_faults.bus_stuck || self.card_faults.zilog_hung;
    }

    /// The `posted-write` fault: a bridge holds a write, and all later ones, until the next read.
    /// Returns whether this write is held.
    pub(super) fn delay_posted_write(&mut self, address: u32, data: &[u8]) -> bool {
        if self.card_faults.posted.is_empty() {
            let is_critical = Unit::watching(address).is_some()
                || matches!(
                    address.wrapping_sub(REGISTER_BASE),
                    dma::CONTROL | irq::MASK
                );
            if !is_critical
                || !self.firmware.answers(Unit::Encoder)
                || !self.hw.faults.fires(Fault::PostedWrite)
            {
                return false;
            }
            self.card_faults.posted_until = self.hw.now + POSTING_DELAY;
            self.hw.wake_at(self.card_faults.posted_until);
        }
        self.card_faults.posted.push((address, data.to_vec()));
        true
    }

    pub(super) fn flush_posted_writes(&mut self) {
        for (address, data) in std::mem::take(&mut self.card_faults.posted) {
            self.perform_write(address, &data);
        }
    }
}
