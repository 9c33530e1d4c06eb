// SPDX-License-Identifier: GPL-2.0

//! The cx23415 and cx23416, whatever board they are on. `firmware-notes/` describes them.

pub(crate) mod commands;
mod decoder;
pub(crate) mod display;
pub(crate) mod dma;
pub(crate) mod firmware;
mod gpio;
mod health;
mod i2c;
pub(crate) mod interrupts;
mod mailbox;
mod memory;
pub(crate) mod osd;
mod power;
mod registers;

use kernel::{
    device::{
        Bound,
        Core, //
    },
    io::Io,
    pci,
    prelude::*,
    sync::{
        aref::ARef,
        atomic::AtomicFlag,
        new_mutex,
        new_spinlock_irq,
        Arc,
        Mutex,
        SpinLockIrq, //
    },
    time::{
        delay::fsleep,
        Delta, //
    }, //
};

pub(crate) use self::{
    health::Firmware,
    memory::Span, //
};
use crate::{
    compat,
    options, //
};

/// The two chips.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Model {
    /// Encodes and decodes.
    Cx23415,
    /// Only encodes.
    Cx23416,
}

/// One of a chip's processors. Each has its own memory, firmware and mailboxes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Processor {
    Encoder,
    Decoder,
}

impl Processor {
    fn name(self) -> &'static str {
        match self {
            Self::Encoder => "encoder",
            Self::Decoder => "decoder",
        }
    }
}

/// One chip.
///
/// It may outlive its binding to the PCI device. Then writes do nothing, and reads give all ones,
/// as they do from a card that has been pulled out.
#[pin_data]
pub(crate) struct Chip {
    device: ARef<pci::Device>,
    model: Model,
    bar: pci::DevresBar<{ registers::BAR_LEN }>,
    /// The system sleeps, and the BAR is left alone.
    is_asleep: AtomicFlag,
    /// An I2C line was low before the last transfer.
    is_bus_held: AtomicFlag,
    #[pin]
    encoder: mailbox::Mailboxes,
    #[pin]
    decoder: mailbox::Mailboxes,
    #[pin]
    interrupts: interrupts::Interrupts,
    #[pin]
    firmware: SpinLockIrq<health::FirmwareStates>,
    #[pin]
    dma: dma::Dma,
    /// The lock makes a change to some of the pins atomic.
    #[pin]
    gpio: Mutex<gpio::SavedPins>,
}

impl Chip {
    /// Takes over an enabled device, and leaves it with its interrupts masked.
    pub(crate) fn new(device: &pci::Device<Core<'_>>, model: Model) -> Result<Arc<Self>> {
        compat::pci::describe_dma(device)?;
        tune_bus(device);
        let bar = device.iomap_region_sized(0, c"ivtv")?.into_devres()?;

        let chip = try_pin_init!(Self {
            device: device.into(),
            model,
            bar,
            is_asleep: AtomicFlag::new(false),
            is_bus_held: AtomicFlag::new(false),
            encoder <- mailbox::Mailboxes::new(),
            decoder <- mailbox::Mailboxes::new(),
            interrupts <- interrupts::Interrupts::new(),
            firmware <- new_spinlock_irq!(health::FirmwareStates::UNLOADED),
            dma <- dma::Dma::new(device.as_ref()),
            gpio <- new_mutex!(gpio::SavedPins::default()),
        });
        let chip = Arc::pin_init(chip, GFP_KERNEL)?;
        chip.mask_all();
        Ok(chip)
    }

    pub(crate) fn device(&self) -> &pci::Device {
        &self.device
    }

    pub(crate) fn model(&self) -> Model {
        self.model
    }

    fn processors(&self) -> &'static [Processor] {
        match self.model {
            Model::Cx23415 => &[Processor::Encoder, Processor::Decoder],
            Model::Cx23416 => &[Processor::Encoder],
        }
    }
}

/// Sets the PCI timing without which DMA fails now and then.
fn tune_bus(device: &pci::Device<Bound>) {
    const LATENCY_TIMER: usize = 0x0d;
    const LEAST_LATENCY: u8 = 64;
    const DMA_TIMEOUTS: usize = 0x40;
    const LONGEST_TIMEOUTS: u32 = 0xffff;

    let config = device.config_space();
    if options::raises_pci_latency() && config.read8(LATENCY_TIMER) < LEAST_LATENCY {
        config.write8(LEAST_LATENCY, LATENCY_TIMER);
    }
    config.write32(LONGEST_TIMEOUTS, DMA_TIMEOUTS);
}

/// Gives the hardware time that it is known to need.
pub(crate) fn settle(millis: i64) {
    fsleep(Delta::from_millis(millis));
}
