// SPDX-License-Identifier: GPL-2.0
//! The card's state as JSON.

use serde_json::{Value, json};

use super::{Card, GPIO_DIRECTION, GPIO_OUTPUT};
use crate::firmware::decoder::{Decoder, display};

impl Card {
    pub fn stats(&mut self) -> Value {
        let stats = &mut self.hw.journal.stats;
        stats.interrupts = self.hw.irq.raised;
        stats.digitiser_resets = self
            .chips
            .digitiser()
            .map_or(0, |digitiser| digitiser.resets());
        let mut report = json!(stats);
        report["faults"] = json!(self.hw.faults.counts_by_fault());
        report
    }

    pub fn state(&self) -> Value {
        let Self {
            hw,
            firmware,
            chips,
            ..
        } = self;
        json!({
            "firmware": firmware.status,
            "pci": { "bus_master": hw.config.bus_master(), "latency": hw.config.latency() },
            "gpio": { "direction": hw.registers.get(GPIO_DIRECTION), "output": hw.registers.get(GPIO_OUTPUT) },
            "irq_mask": hw.irq.mask,
            "dma_idle": self.dma.is_idle(),
            "mailboxes_idle": firmware.is_idle(),
            "modes": hw.modes,
            "last_violation": hw.journal.last_violation,
            "commands": firmware.last_params,
            "encoder": firmware.encoder.state(),
            "decoder": firmware.decoder.as_ref().map(Decoder::state),
            "route": chips.route(),
            "chips": chips.state(),
        })
    }

    pub fn display_registers(&self) -> Value {
        let offsets = (display::LUMA_BUFFER..=0x838)
            .step_by(4)
            .chain((display::ENABLE..=0x2b00).step_by(4));
        let mut report: Value = offsets
            .map(|offset| (format!("{offset:#x}"), self.hw.registers.get(offset)))
            .collect();
        report["filters"] = json!(
            self.firmware
                .decoder
                .as_ref()
                .map(|decoder| &decoder.display.filters)
        );
        report
    }
}
