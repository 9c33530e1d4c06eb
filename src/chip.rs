// SPDX-License-Identifier: GPL-2.0

//! The cx23415 and cx23416, whatever board they are on. `firmware-notes/` describes them.

pub(crate) mod commands;
mod decoder;
pub(crate) mod display;
pub(crate) mod dma;
pub(crate) mod firmware;
mod gpio;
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
    fmt,
    io::Io,
    pci,
    prelude::*,
    sync::{
        aref::ARef,
        atomic::{
            AtomicFlag,
            Relaxed, //
        },
        new_mutex,
        Arc,
        Mutex, //
    },
    time::{
        delay::fsleep,
        Delta, //
    }, //
};

pub(crate) use self::memory::Span;
use crate::{
    options,
    subsys, //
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
    /// The firmware is running, and has not been seen to fail since it was loaded.
    is_healthy: AtomicFlag,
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
    /// Gone once the chip has been shut down.
    #[pin]
    engine: Mutex<Option<dma::Engine>>,
    /// The lock makes a change to some of the pins atomic.
    #[pin]
    gpio: Mutex<gpio::SavedPins>,
}

impl Chip {
    /// Takes over an enabled device, and leaves it with its interrupts masked.
    pub(crate) fn new(device: &pci::Device<Core<'_>>, model: Model) -> Result<Arc<Self>> {
        subsys::pci::describe_dma(device)?;
        tune_bus(device);
        let bar = device.iomap_region_sized(0, c"ivtv")?.into_devres()?;
        let engine = dma::Engine::new(device.as_ref())?;

        let chip = try_pin_init!(Self {
            device: device.into(),
            model,
            bar,
            is_healthy: AtomicFlag::new(false),
            is_asleep: AtomicFlag::new(false),
            is_bus_held: AtomicFlag::new(false),
            encoder <- mailbox::Mailboxes::new(),
            decoder <- mailbox::Mailboxes::new(),
            interrupts <- interrupts::Interrupts::new(),
            engine <- new_mutex!(Some(engine)),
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

    /// Whether the firmware runs, as far as is known. If not, only loading it helps.
    pub(crate) fn is_healthy(&self) -> bool {
        self.is_healthy.load(Relaxed)
    }

    /// Gives up on the firmware, so that commands and transfers fail at once until it is reloaded.
    pub(crate) fn condemn(&self, reason: fmt::Arguments<'_>) {
        if self.is_healthy.xchg(false, Relaxed) {
            dev_warn!(self.device(), "{}; the firmware will be reloaded\n", reason);
        }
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
