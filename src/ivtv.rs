// SPDX-License-Identifier: GPL-2.0

//! Driver for MPEG cards with a Conexant cx23415 or cx23416, such as Hauppauge's WinTV PVR.
//!
//! Each module below uses only those that come after it. `docs/architecture.md` has the tour.

#![deny(unsafe_code, clippy::expect_used, clippy::panic, clippy::unwrap_used)]
// What only serves a part that is configured out is left for the compiler to drop.
#![cfg_attr(
    not(all(IVTV_ALSA, IVTV_FB, CONFIG_VIDEO_IVTV_RS_NV12)),
    allow(unused, unfulfilled_lint_expectations)
)]

mod nodes;

mod irq;

mod card;

mod capture;

mod playback;

mod board;

mod chip;

mod formats;

mod options;

#[expect(unsafe_code, reason = "this is where it is wrapped")]
mod glue;

#[expect(unsafe_code, reason = "this is where it is wrapped")]
mod media;

#[expect(unsafe_code, reason = "this is where it is wrapped")]
mod compat;

#[allow(dead_code, reason = "it is the companion modules that make its values")]
mod features;

use kernel::{
    device::Core,
    firmware::ModInfoBuilder,
    pci,
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    }, //
};

use crate::{
    capture::Capture,
    card::Card,
    chip::{
        boot,
        Chip,
        Model, //
    },
    compat::{
        sleep,
        thread::{
            Priority,
            Stop,
            Thread, //
        }, //
    },
    glue::{
        cx2341x,
        version::version, //
    },
    media::v4l2,
    options::{
        CaptureBufferSizes,
        CardOptions, //
    },
    playback::Playback, //
};

/// Internext Compression, who designed the chips.
const VENDOR: pci::Vendor = compat::pci::vendor(0x4444);

compat::pci::id_table!(
    PCI_TABLE,
    [
        pci::DeviceId::from_id(VENDOR, board::CX23415 as u32),
        pci::DeviceId::from_id(VENDOR, board::CX23416 as u32),
    ]
);

fn model_of(device: &pci::Device) -> Result<Model> {
    match (device.vendor_id(), device.device_id()) {
        (VENDOR, board::CX23415) => Ok(Model::Cx23415),
        (VENDOR, board::CX23416) => Ok(Model::Cx23416),
        _ => Err(ENODEV),
    }
}

/// Numbers the cards in the order in which they are first found. Options and node numbers go by
/// this, so a card that is bound again keeps them.
fn instance_of(device: &pci::Device) -> Result<usize> {
    const MAX_CARDS: usize = 64;
    const FREE: u64 = u64::MAX;
    static ADDRESSES: [Atomic<u64>; MAX_CARDS] = [const { Atomic::new(FREE) }; MAX_CARDS];

    let address = compat::pci::address(device);
    let is_ours = |slot: &Atomic<u64>| match slot.cmpxchg(FREE, address, Relaxed) {
        Ok(_) => true,
        Err(taken) => taken == address,
    };
    ADDRESSES.iter().position(is_ours).ok_or(ENOSPC)
}

/// Stops a card's hardware when dropped.
struct ShutDown(Arc<Card>);

impl Drop for ShutDown {
    fn drop(&mut self) {
        self.0.shut_down();
    }
}

/// A bound card. It is taken down in the order of the fields.
struct Binding<'bound> {
    optional_devices: Option<nodes::OptionalDevices>,
    // While the threads and the interrupt can still see transfers to their end.
    card: ShutDown,
    _counters: nodes::debugfs::Counters,
    _watchdog: Thread,
    _capture: Thread,
    _sleep: sleep::Notifier<Card>,
    _playback: Option<[Thread; 2]>,
    v4l2: v4l2::Registration,
    _interrupt: irq::Registration<'bound>,
    _enabled: compat::pci::Enabled,
}

impl<'bound> Binding<'bound> {
    fn new(device: &'bound pci::Device<Core<'_>>, model: Model) -> Result<Self> {
        dev_info!(device, "ivtv-rs version {}\n", version());
        let instance = instance_of(device)?;
        let Some(options) = CardOptions::for_instance(instance) else {
            dev_info!(device, "leaving this card alone, as cardtype=-1 asks\n");
            return Err(ENODEV);
        };
        let buffer_sizes = CaptureBufferSizes::get();

        let enabled = compat::pci::Enabled::new(device)?;
        let chip = Chip::new(device, model)?;
        let controls = v4l2::Controls::with_handler(cx2341x::Handler::new(chip.mailbox.clone()))?;
        let (v4l2, frontend) = board::probe(device, &chip, &controls, instance, &options)?;
        let capture = Capture::new(&chip)?;
        let has_decoder = frontend.identity().board.has_decoder();
        let playback = has_decoder
            .then(|| Playback::new(&chip, &controls, &frontend))
            .transpose()?;
        let card = Card::new(
            chip.clone(),
            controls,
            frontend,
            capture.clone(),
            playback.clone(),
            buffer_sizes,
        )?;
        let interrupt = irq::Registration::new(device, &chip, &capture, playback.as_ref())?;

        let watched = card.clone();
        let mut this = Self {
            optional_devices: None,
            card: ShutDown(card.clone()),
            _counters: nodes::debugfs::Counters::publish(v4l2.device().name(), card.clone())?,
            _watchdog: Thread::spawn(
                fmt!("ivtv{}-monitor", instance),
                Priority::Normal,
                move |stop| watched.run(stop),
            )?,
            _capture: Thread::spawn(
                fmt!("ivtv{}-capture", instance),
                Priority::RealTime,
                move |stop| capture.deliver(stop),
            )?,
            _sleep: sleep::Notifier::new(card.clone())?,
            _playback: playback
                .map(|it| spawn_playback(&it, instance))
                .transpose()?,
            v4l2,
            _interrupt: interrupt,
            _enabled: enabled,
        };
        let number = nodes::register(&mut this.v4l2, &card, instance, &buffer_sizes)?;
        dev_info!(
            device,
            "Initialized card: {}, as ivtv{} on video{}\n",
            card.identity.name,
            instance,
            number
        );
        let has_pcm = buffer_sizes.pcm > 0;
        this.optional_devices = Some(nodes::OptionalDevices::new(card, instance, has_pcm)?);
        Ok(this)
    }
}

fn spawn_playback(playback: &Arc<Playback>, instance: usize) -> Result<[Thread; 2]> {
    let spawn = |job: &str, priority, body: fn(&Playback, &Stop)| {
        let playback = playback.clone();
        Thread::spawn(fmt!("ivtv{}-{}", instance, job), priority, move |stop| {
            body(&playback, stop)
        })
    };
    Ok([
        spawn("feeder", Priority::RealTime, Playback::feed)?,
        // It spins on the I2C bus, which must not hold up a recording.
        spawn("display", Priority::LowRealTime, Playback::display)?,
    ])
}

struct Driver;

impl compat::pci::Driver for Driver {
    type Data<'bound> = Binding<'bound>;

    const ID_TABLE: pci::IdTable<()> = &PCI_TABLE;

    fn probe<'bound>(device: &'bound pci::Device<Core<'_>>) -> Result<Binding<'bound>> {
        Binding::new(device, model_of(device)?)
    }

    fn suspend(binding: &Binding<'_>) {
        binding.optional_devices.iter().for_each(|it| it.suspend());
        binding.card.0.suspend();
    }

    fn resume(device: &pci::Device<Core<'_>>, binding: &Binding<'_>) {
        binding.card.0.resume(device);
        binding.optional_devices.iter().for_each(|it| it.resume());
    }

    fn shut_down(binding: &Binding<'_>) {
        binding.card.0.shut_down();
    }
}

/// Lists the firmware files, for the tools that build an initramfs.
struct FirmwareList<const N: usize>;

impl<const N: usize> FirmwareList<N> {
    const fn create(module: &'static CStr) -> ModInfoBuilder<N> {
        let mut list = ModInfoBuilder::new(module);
        let mut files: &[_] = &[boot::ENCODER_FILE, boot::DECODER_FILE, boot::INIT_MPEG_FILE];
        while let [file, rest @ ..] = files {
            if let Ok(name) = file.name.to_str() {
                list = list.new_entry().push(name);
            }
            files = rest;
        }
        list
    }
}

kernel::module_firmware!(FirmwareList);

kernel::module_driver!(<T>, compat::pci::Adapter<T>, {
    type: Driver,
    name: "ivtv",
    authors: ["The ivtv-rs project"],
    description: "Conexant cx23415/cx23416 MPEG encoder and decoder cards",
    license: "GPL",
});
