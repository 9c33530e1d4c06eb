// SPDX-License-Identifier: GPL-2.0

//! Opening a board's I2C bus, and attaching the chips on it.

use kernel::{
    pci,
    prelude::*, //
};

use super::{
    pins::Pins,
    table::{
        Attach,
        Board,
        I2cChip,
        I2cChipSet, //
    },
    Identity, //
};
use crate::{
    glue::{
        infrared::{
            self,
            Receiver, //
        },
        subdevs,
        tuner::{
            self,
            TunerReset, //
        },
        tveeprom::{
            self,
            Eeprom, //
        }, //
    },
    media::{
        i2c::{
            self,
            Line, //
        },
        v4l2::{
            self,
            Groups,
            I2cAddress,
            I2cDriver,
            Registration,
            SubdevBus, //
        }, //
    },
    options::CardOptions, //
};

impl From<I2cChip> for Groups {
    fn from(chip: I2cChip) -> Self {
        Self::numbered(chip as u32)
    }
}

impl i2c::Bus for Pins {
    fn drive(&self, line: Line, high: bool) {
        self.chip.i2c.drive_line(line, high);
    }

    fn is_high(&self, line: Line) -> bool {
        self.chip.i2c.is_line_high(line)
    }

    fn prepare(&self) {
        self.chip.i2c.check_idle_bus();
    }

    fn exchange(&self, address: u8, message: i2c::Message<'_>) -> Result {
        self.chip.i2c.exchange_polled(address, message)
    }
}

impl TunerReset for Pins {
    fn reset_tuner(&self) {
        Pins::reset_tuner(self);
    }
}

pub(super) fn open_bus(
    device: &pci::Device,
    pins: Pins,
    instance: usize,
    options: &CardOptions,
    polled: bool,
) -> Result<Pin<KBox<i2c::Adapter>>> {
    pins.chip.i2c.release_lines();
    let clock_period = options.i2c_clock_period;
    let algorithm = if polled {
        i2c::Algorithm::Own
    } else {
        i2c::Algorithm::Timed { clock_period }
    };
    i2c::Adapter::register(
        device.as_ref(),
        fmt!("ivtv i2c driver #{}", instance),
        pins,
        algorithm,
    )
}

/// Reads the EEPROM, if `board` has one.
pub(super) fn read_eeprom(adapter: &i2c::Adapter, board: &Board) -> Result<Option<Eeprom>> {
    let address = board.chips.iter().find_map(|chip| match chip.attach() {
        Attach::Eeprom(address) => Some(address),
        _ => None,
    });
    address
        .map(|address| tveeprom::read(adapter, address))
        .transpose()
}

/// Attaches every chip that answers, and corrects `identity` by what was found.
pub(super) fn attach_chips(
    device: &pci::Device,
    registration: &mut Registration,
    adapter: Pin<KBox<i2c::Adapter>>,
    identity: &mut Identity,
) -> Result {
    /// Hauppauge's receivers, plug-in first, which owners also put on other boards.
    const ANY_RECEIVER: &[u16] = &[0x1a, 0x18];

    let card_name = identity.name;
    let warn_if_missing = |is_there: bool, driver: I2cDriver| {
        if !is_there {
            dev_warn!(
                device,
                "no {} answers, or its module is missing; set cardtype= if this is not a {}\n",
                driver.name(),
                card_name
            );
        }
        is_there
    };
    let bus = &mut registration.add_i2c_adapter(adapter)?;
    let mut found = I2cChipSet::default();
    let mut has_receiver = false;
    for chip in identity.board.chips.iter() {
        let is_there = match chip.attach() {
            Attach::Fixed(driver, address) => {
                let is_there =
                    attach_subdev(bus, identity, chip, driver, I2cAddress::Fixed(address))?;
                warn_if_missing(is_there, driver)
            }
            Attach::Probed(driver, address) => {
                attach_subdev(bus, identity, chip, driver, I2cAddress::Probed(&[address]))?
            }
            Attach::Tuner => warn_if_missing(attach_tuner(bus, identity)?, subdevs::TUNER),
            Attach::Infrared(address) if !has_receiver => {
                let attached = receiver(chip, identity.name).attach(bus.adapter(), &[address]);
                has_receiver = is_present(attached)?.is_some();
                continue;
            }
            Attach::Infrared(_) | Attach::Eeprom(_) => continue,
        };
        if is_there {
            found = found.with(chip);
        }
    }
    if !has_receiver {
        is_present(Receiver::BY_ADDRESS.attach(bus.adapter(), ANY_RECEIVER))?;
    }
    identity.board = identity.board.variant(found);
    configure(device, registration.device(), identity);
    registration.add_subdev_controls()
}

/// Tells a chip that is absent from an attempt that failed.
fn is_present<T>(attached: Result<T>) -> Result<Option<T>> {
    match attached {
        Err(error) if error == ENOMEM => Err(error),
        attached => Ok(attached.ok()),
    }
}

/// Returns whether the chip is there.
fn attach_subdev(
    bus: &mut SubdevBus<'_>,
    identity: &mut Identity,
    chip: I2cChip,
    driver: I2cDriver,
    address: I2cAddress<'_>,
) -> Result<bool> {
    let driver = match chip {
        I2cChip::Cx25840 if identity.has_weak_audio => subdevs::CX25840_WITH_PVR150_WORKAROUND,
        _ => driver,
    };
    let name = is_present(bus.attach(driver, address, chip.into()))?;
    // Its driver does not slice VBI, and it turns up where an SAA7115 is expected too.
    if name
        .as_ref()
        .is_some_and(|name| name.starts_with(subdevs::SAA7114.name()))
    {
        identity.has_vbi = false;
    }
    Ok(name.is_some())
}

/// Attaches the parts of the tuner, and returns whether the one for TV is there.
fn attach_tuner(bus: &mut SubdevBus<'_>, identity: &mut Identity) -> Result<bool> {
    let (addresses, chip) = (identity.tuner_addresses, I2cChip::Tuner);
    let mut attach = |part| {
        attach_subdev(
            bus,
            identity,
            chip,
            subdevs::TUNER,
            I2cAddress::Probed(part),
        )
    };
    attach(addresses.radio)?;
    attach(addresses.demodulator)?;
    attach(addresses.tv)
}

/// Tells the chips what they cannot find out by themselves.
pub(super) fn configure(device: &pci::Device, bridge: &v4l2::Device, identity: &Identity) {
    const SLOW_CRYSTAL_HZ: u32 = 24_576_000;

    let subdevs = |groups| bridge.subdevs(groups);
    if identity.board.slow_crystal {
        subdevs(identity.board.digitiser.into())
            .set_crystal(SLOW_CRYSTAL_HZ, subdevs::SAA7115_FREQ_FL_UCGC);
    }
    if let Some(tuner) = identity.tuner {
        if tuner::set_type::<Pins>(subdevs(Groups::ALL), tuner, identity.has_radio).is_err() {
            dev_warn!(
                device,
                "for this tuner, build the module against the kernel's full source\n"
            );
        }
    }
    if identity.board.has_decoder() {
        subdevs(Groups::ALL).set_output_standard(identity.tuner_standard);
        // Until the decoder runs, the picture would be bright green.
        subdevs(I2cChip::Saa7127.into()).stream_video(false);
    }
}

fn receiver(chip: I2cChip, card_name: &'static CStr) -> Receiver {
    match chip {
        I2cChip::IrAverMedia => Receiver::avermedia(c"AVerMedia AVerTV card"),
        I2cChip::IrZilog => Receiver::zilog(card_name),
        I2cChip::IrAdaptec => Receiver::custom::<AdaptecReceiver>(card_name),
        _ => Receiver::hauppauge(card_name),
    }
}

struct AdaptecReceiver;

impl infrared::Decoder for AdaptecReceiver {
    fn scancode(report: [u8; 4]) -> Option<u32> {
        const NO_KEY: u8 = 0xff;
        /// Set in the key, and cleared in its complement, while the key repeats.
        const REPEAT: u8 = 0x80;

        let [high, low, key, complement] = report;
        (key != NO_KEY).then(|| u32::from_be_bytes([high, low, key & !REPEAT, complement | REPEAT]))
    }
}
