// SPDX-License-Identifier: GPL-2.0

//! A card's one interrupt handler, and the time-out that stands in for an interrupt that is lost.

use kernel::{
    device::Bound,
    irq::IrqReturn,
    pci,
    prelude::*,
    sync::Arc, //
};

use crate::{
    capture::Capture,
    chip::{
        irq::{
            Interrupt,
            InterruptSet, //
        },
        Chip, //
    },
    compat::{
        self,
        timer, //
    },
    glue::trace,
    playback::{
        DecoderIrq,
        Playback, //
    }, //
};

struct Handler {
    chip: Arc<Chip>,
    capture: Arc<Capture>,
    decoder: Option<Arc<DecoderIrq>>,
}

impl Handler {
    /// Acknowledges what the card has raised, and handles all of it that needs no DMA.
    fn take_causes(&self) -> InterruptSet {
        let irq = self.chip.irq.lock();
        if irq.enabled() == InterruptSet::empty() {
            return InterruptSet::empty();
        }
        let causes = self.chip.irq.acknowledge(irq.enabled());
        if let Some(decoder) = &self.decoder {
            decoder.handle(&irq, causes);
        }
        if causes.contains(Interrupt::EncEos) {
            self.capture.handle_end_of_stream();
        }
        causes
    }
}

impl compat::pci::InterruptHandler for Handler {
    fn handle(&self) -> IrqReturn {
        let causes = self.take_causes();
        if causes == InterruptSet::empty() {
            return IrqReturn::None;
        }
        trace::interrupt(self.chip.device().as_ref(), causes.into());
        let mut dma = self.chip.dma.lock();
        dma.handle_interrupt(causes);
        self.capture.handle_requests(&mut dma, causes);
        dma.run();
        IrqReturn::Handled
    }
}

impl timer::Handler for Chip {
    fn expire(&self) {
        self.dma.lock().handle_timeout();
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
        playback: Option<&Arc<Playback>>,
    ) -> Result<Self> {
        let handler = Handler {
            chip: chip.clone(),
            capture: capture.clone(),
            decoder: playback.map(|it| it.irq.clone()),
        };
        Ok(Self {
            _timeout: timer::Registration::new(&chip.dma.timer, chip.clone()),
            _interrupt: compat::pci::Interrupt::new(device, c"ivtv", handler)?,
        })
    }
}
