// SPDX-License-Identifier: GPL-2.0

//! The cx23415 and cx23416, whatever board they are on. `firmware-notes/` describes them.
//!
//! Each part of the chip is a type of its own. [`Chip`] holds them, and has only the sequences
//! that involve them all.

mod bar;
pub(crate) mod boot;
pub(crate) mod commands;
pub(crate) mod display;
pub(crate) mod dma;
mod firmware;
mod gpio;
mod i2c;
pub(crate) mod irq;
mod mailbox;
mod model;
pub(crate) mod osd;
mod registers;
mod span;

use kernel::{
    device::{
        Bound,
        Core, //
    },
    io::Io,
    pci,
    prelude::*,
    sync::Arc, //
};

pub(crate) use self::{
    bar::{
        settle,
        Bar, //
    },
    firmware::{
        Firmware,
        FirmwareResult, //
    },
    model::{
        Model,
        Processor, //
    },
    span::Span, //
};
use self::{
    boot::Loader,
    display::Display,
    dma::Dma,
    firmware::FirmwareStatus,
    gpio::Gpio,
    i2c::I2c,
    irq::Irq,
    mailbox::Mailbox,
    osd::Osd, //
};
use crate::{
    compat,
    options, //
};

/// One chip. It may outlive its binding to the PCI device, as [`Bar`] explains.
#[pin_data]
pub(crate) struct Chip {
    pub(crate) bar: Arc<Bar>,
    pub(crate) firmware: Arc<FirmwareStatus>,
    pub(crate) mailbox: Arc<Mailbox>,
    pub(crate) irq: Arc<Irq>,
    #[pin]
    pub(crate) dma: Dma,
    #[pin]
    pub(crate) gpio: Gpio,
    pub(crate) i2c: I2c,
    pub(crate) display: Display,
    pub(crate) osd: Osd,
}

impl Chip {
    /// Takes over an enabled device, and leaves it with its interrupts masked.
    pub(crate) fn new(device: &pci::Device<Core<'_>>, model: Model) -> Result<Arc<Self>> {
        compat::pci::set_dma_limits(device)?;
        set_pci_timing(device);
        let bar = Bar::map(device, model)?;
        let firmware = FirmwareStatus::new(&bar)?;
        let mailbox = Mailbox::new(&bar, &firmware)?;
        let irq = Irq::new(&bar)?;
        irq.mask_all();
        let dma = Dma::new(bar.clone(), firmware.clone(), mailbox.clone(), irq.clone());
        let chip = try_pin_init!(Self {
            dma <- dma,
            gpio <- Gpio::new(bar.clone()),
            i2c: I2c::new(bar.clone()),
            display: Display::new(bar.clone()),
            osd: Osd::new(bar.clone(), mailbox.clone()),
            bar,
            firmware,
            mailbox,
            irq,
        });
        Arc::pin_init(chip, GFP_KERNEL)
    }

    pub(crate) fn device(&self) -> &pci::Device {
        self.bar.device()
    }

    pub(crate) fn model(&self) -> Model {
        self.bar.model()
    }

    pub(crate) fn loader(&self) -> Loader<'_> {
        Loader {
            bar: &self.bar,
            firmware: &self.firmware,
            mailbox: &self.mailbox,
            irq: &self.irq,
            dma: &self.dma,
        }
    }

    /// Stops the firmware and all DMA for good.
    pub(crate) fn shut_down(&self) {
        self.quiesce();
        self.dma.free_memory();
    }

    /// Stops the firmware and all DMA. Until [`Chip::resume`], the chip seems to have gone.
    pub(crate) fn suspend(&self) {
        self.gpio.save();
        self.quiesce();
        // The infrared driver goes on polling.
        self.bar.set_suspended(true);
    }

    /// Takes over a chip that may have lost power. It has no firmware yet.
    pub(crate) fn resume(&self, device: &pci::Device<Bound>) {
        set_pci_timing(device);
        self.bar.set_suspended(false);
        self.irq.mask_all();
        self.gpio.restore();
        self.i2c.release_lines();
    }

    fn quiesce(&self) {
        if self.mailbox.is_found(Processor::Encoder) {
            self.loader().halt(Firmware::Unloaded);
        }
        self.firmware.set_all(Firmware::Unloaded);
        self.irq.mask_all();
        compat::pci::set_bus_master(self.device(), false);
    }
}

/// Sets the PCI timing without which DMA fails now and then.
fn set_pci_timing(device: &pci::Device<Bound>) {
    const LATENCY_TIMER: usize = 0x0d;
    const MIN_LATENCY: u8 = 64;
    const DMA_TIMEOUTS: usize = 0x40;
    const MAX_TIMEOUTS: u32 = 0xffff;

    let config = device.config_space();
    if options::pci_latency() && config.read8(LATENCY_TIMER) < MIN_LATENCY {
        config.write8(MIN_LATENCY, LATENCY_TIMER);
    }
    config.write32(MAX_TIMEOUTS, DMA_TIMEOUTS);
}
