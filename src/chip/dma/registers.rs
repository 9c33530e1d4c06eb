// SPDX-License-Identifier: GPL-2.0

//! The engine's registers, 0x0000 to 0x000c.

use kernel::prelude::*;

use super::segment::{
    Direction,
    DmaSegment, //
};
use crate::{
    chip::{
        bar::Bar,
        irq::Interrupt,
        mailbox::{
            Mailbox,
            Slot, //
        },
        model::Processor,
        registers::*, //
    },
    options::DebugClass, //
};

impl Direction {
    /// Returns the interrupt that tells of the end of a list.
    pub(super) fn interrupt(self) -> Interrupt {
        match self {
            Self::ToCard => Interrupt::DmaRead,
            Self::ToHost => Interrupt::EncDmaComplete,
        }
    }

    pub(super) fn has_failed(self, status: DMA_STATUS) -> bool {
        status.list_error()
            || match self {
                Self::ToCard => status.read_error(),
                Self::ToHost => status.write_error(),
            }
    }

    fn is_done(self, status: DMA_STATUS) -> bool {
        match self {
            Self::ToCard => status.to_card_done(),
            Self::ToHost => status.to_host_done(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct DmaRegisters<'a>(pub(super) &'a Bar);

impl DmaRegisters<'_> {
    /// Starts the list at this bus address. The engine has to be idle.
    pub(super) fn start(self, direction: Direction, list: u32) {
        let transfer = match direction {
            Direction::ToCard => {
                self.0.write(DMA_LIST_TO_CARD::from(list));
                self.0.read::<DMA_TRANSFER>().with_to_card(true)
            }
            Direction::ToHost => {
                self.0.write(DMA_LIST_TO_HOST::from(list));
                self.0.read::<DMA_TRANSFER>().with_to_host(true)
            }
        };
        self.0.write_flushed(transfer);
    }

    /// Only the chip's document vouches for this, so it is for a transfer that does not end.
    pub(super) fn cancel(self) {
        self.0.write_flushed(DMA_TRANSFER::zeroed());
    }

    pub(super) fn is_started(self) -> bool {
        let transfer = self.0.read::<DMA_TRANSFER>();
        transfer.to_card() || transfer.to_host()
    }

    /// Returns the status, unless the list that was started in `direction` still runs.
    pub(super) fn final_status(self, direction: Direction) -> Option<DMA_STATUS> {
        let status = (!self.is_started()).then(|| self.0.read())?;
        direction.is_done(status).then_some(status)
    }

    pub(super) fn clear_errors(self) {
        // Writing "running" over a direction that has just ended stalls the engine until a reboot.
        let status = self.0.read::<DMA_STATUS>();
        if status.to_card_done() && status.to_host_done() {
            self.0.write(
                DMA_STATUS::zeroed()
                    .with_to_card_done(true)
                    .with_to_host_done(true),
            );
        }
    }
}

/// Returns the firmware's copy of the status of the last transfer to the host.
pub(super) fn reported_status(bar: &Bar, mailbox: &Mailbox) -> Option<DMA_STATUS> {
    let [status] = bar.read_words(
        mailbox
            .data(Processor::Encoder, Slot::TransferStatus)
            .ok()?,
    );
    Some(status.into())
}

/// Logs a descriptor, if the `debug` option asks for that.
pub(super) fn log_segment(bar: &Bar, segment: DmaSegment) {
    if DebugClass::Dma.is_logged() {
        let DmaSegment {
            card, host, len, ..
        } = segment;
        dev_info!(
            bar.device(),
            "DMA card {card:#x} host {host:#x} length {len}\n"
        );
    }
}
