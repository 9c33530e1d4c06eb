// SPDX-License-Identifier: GPL-2.0

//! A card's one interrupt handler, and the time-out that stands in for an interrupt that is lost.

use kernel::{
    device::Bound,
    irq::{
        self,
        IrqReturn, //
    },
    pci,
    prelude::*,
    sync::Arc, //
};

use crate::{
    capture::Capture,
    chip::{
        interrupts::InterruptSet,
        Chip, //
    },
    compat::{
        self,
        timer, //
    }, //
};

struct Handler {
    chip: Arc<Chip>,
    capture: Arc<Capture>,
}

impl irq::Handler for Handler {
    fn handle(&self) -> IrqReturn {
        let causes = self.chip.take_causes();
        if causes == InterruptSet::empty() {
            return IrqReturn::None;
        }
        let mut dma = self.chip.dma();
        dma.handle_interrupt(causes);
        self.capture.handle_requests(&mut dma, causes);
        dma.run();
        IrqReturn::Handled
    }
}

impl timer::Handler for Chip {
    fn expire(&self) {
        self.dma().handle_timeout();
    }
}

/// Keeps both registered. The chip has to be shut down before this is dropped.
pub(crate) struct Registration<'bound> {
    _interrupt: compat::pci::Interrupt<'bound, Handler>,
    _timeout: timer::Registration,
}

impl<'bound> Registration<'bound> {
    pub(crate) fn new(
        device: &'bound pci::Device<Bound>,
        chip: &Arc<Chip>,
        capture: &Arc<Capture>,
    ) -> Result<Self> {
        let handler = Handler {
            chip: chip.clone(),
            capture: capture.clone(),
        };
        Ok(Self {
            _timeout: timer::Registration::new(chip.dma_timer(), chip.clone()),
            _interrupt: compat::pci::Interrupt::new(device, c"ivtv", handler)?,
        })
    }
}
