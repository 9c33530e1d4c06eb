// SPDX-License-Identifier: GPL-2.0

//! Which board a card is, from the owner's options, its PCI IDs and its EEPROM, in that order.

use kernel::{
    fmt,
    pci,
    prelude::*, //
};

use super::table::{
    tuners::TunerAddresses,
    Board,
    HauppaugeModel,
    I2cChip,
    PciId,
    FALLBACK, //
};
use crate::{
    formats::vbi::block::Digitiser,
    glue::{
        tuner::TUNER_ABSENT,
        tveeprom::Eeprom, //
    },
    media::v4l2::StandardId,
    options::CardOptions, //
};

/// The facts about a card that never change.
#[derive(Clone, Copy)]
pub(crate) struct Identity {
    pub(crate) board: &'static Board,
    pub(crate) name: &'static CStr,
    pub(crate) has_radio: bool,
    pub(crate) has_vbi: bool,
    /// What the tuner can receive. The other inputs take any standard.
    pub(crate) tuner_standard: StandardId,
    pub(super) tuner: Option<u32>,
    pub(super) tuner_addresses: TunerAddresses,
    /// The tuner is one whose sound drops out unless the cx25840 is told.
    pub(super) has_weak_audio: bool,
    /// Unknown unless the owner or the EEPROM says.
    pub(super) polled_i2c: Option<bool>,
}

/// Returns the board to assume until the EEPROM, if there is one, has been read.
pub(super) fn initial_board(device: &pci::Device, options: &CardOptions) -> &'static Board {
    if let Some(board) = Board::by_cardtype(options.cardtype) {
        return board;
    }
    if options.cardtype != 0 {
        dev_warn!(
            device,
            "cardtype={} names no board; ignoring it\n",
            options.cardtype
        );
    }
    let id = pci_id(device);
    Board::by_pci_id(id).unwrap_or_else(|| {
        let (vendor, model) = (id.subsystem_vendor, id.subsystem_device);
        assume(
            device,
            fmt!("subsystem {:04x}:{:04x} is unknown", vendor, model),
            FALLBACK,
        )
    })
}

fn pci_id(device: &pci::Device) -> PciId {
    PciId {
        device: device.device_id(),
        subsystem_vendor: device.subsystem_vendor_id(),
        subsystem_device: device.subsystem_device_id(),
    }
}

/// Tells the owner why `board` is a guess, and returns it.
fn assume(device: &pci::Device, why: fmt::Arguments<'_>, board: &'static Board) -> &'static Board {
    dev_warn!(
        device,
        "{}; assuming a {}, set cardtype= if it is not\n",
        why,
        board.name
    );
    board
}

impl Identity {
    /// Fails if the board is one that is known not to work.
    pub(super) fn new(
        device: &pci::Device,
        initial_board: &'static Board,
        eeprom: Option<&Eeprom>,
        options: &CardOptions,
    ) -> Result<Self> {
        let this = match eeprom {
            Some(eeprom) if eeprom.model != 0 => Self::of_hauppauge(device, eeprom, options),
            _ => Self::of_board(initial_board, options),
        };
        // Any other guess is the owner's, or has been complained of already.
        let is_hauppauge = Board::by_pci_id(pci_id(device)).is_some() && options.cardtype == 0;
        if is_hauppauge && eeprom.is_some_and(|eeprom| eeprom.model == 0) {
            assume(device, fmt!("the EEPROM is not valid"), initial_board);
        }
        if let Some(comment) = this.board.comment {
            dev_info!(device, "{}: {}\n", this.name, comment);
        }
        this.board.supported.then_some(this).ok_or(ENODEV)
    }

    fn of_board(board: &'static Board, options: &CardOptions) -> Self {
        let wanted = options.standard.unwrap_or(StandardId::NTSC_M);
        let fitted = board
            .default_tuner(wanted)
            .filter(|_| options.tuner.is_none());
        Self {
            board,
            name: board.name,
            has_radio: options.has_radio.unwrap_or(board.radio_input.is_some()),
            has_vbi: true,
            tuner_standard: fitted.map_or(wanted, |fitted| fitted.standards),
            tuner: options.tuner.or(fitted.map(|fitted| fitted.tuner)),
            tuner_addresses: board.tuner_addresses,
            has_weak_audio: false,
            polled_i2c: options.polled_i2c,
        }
    }

    fn of_hauppauge(device: &pci::Device, eeprom: &Eeprom, options: &CardOptions) -> Self {
        const WEAK_AUDIO_TUNERS: [u32; 3] = [85, 99, 112];
        const HAS_BLASTER: u32 = 1 << 2;

        if eeprom.tuner_type == TUNER_ABSENT && options.tuner.is_none() {
            dev_warn!(
                device,
                "the EEPROM names no tuner that is known; set its type with tuner=\n"
            );
        }
        let model = HauppaugeModel(eeprom.model);
        let unknown = || assume(device, fmt!("model {} is unknown", eeprom.model), FALLBACK);
        let board = model.board().or(Board::by_cardtype(options.cardtype));
        let board = board.unwrap_or_else(unknown);
        let slot = (device.dev_id() as u8) >> 3;
        let unit = model.pvr500_unit(slot);
        let claims_radio = eeprom.has_radio != 0 && unit.is_none_or(|unit| unit.may_have_radio);
        let has_blaster = (eeprom.has_ir != 0).then_some(eeprom.has_ir & HAS_BLASTER != 0);
        Self {
            board,
            name: unit.map_or(board.name, |unit| unit.name),
            has_radio: options.has_radio.unwrap_or(claims_radio),
            has_vbi: true,
            tuner_standard: options
                .standard
                .unwrap_or(usual_standard(StandardId::from_bits(
                    eeprom.tuner_formats.into(),
                ))),
            tuner: options.tuner.or(Some(eeprom.tuner_type)),
            tuner_addresses: unit.map_or(board.tuner_addresses, |unit| unit.tuner_addresses),
            has_weak_audio: WEAK_AUDIO_TUNERS.contains(&eeprom.tuner_hauppauge_model),
            polled_i2c: options.polled_i2c.or(has_blaster),
        }
    }

    /// Tells how the board's digitiser frames VBI lines.
    pub(crate) fn digitiser(&self) -> Digitiser {
        match self.board.digitiser {
            I2cChip::Cx25840 => Digitiser::Cx25840,
            _ => Digitiser::Saa711x,
        }
    }

    /// Returns the length of a field, as the encoder has to be told it for this digitiser.
    pub(crate) fn lines_per_field(&self) -> u32 {
        match self.board.digitiser {
            I2cChip::Cx25840 => 0x140,
            I2cChip::Saa7114 => 0xef,
            _ => 0xf1,
        }
    }

    /// Returns the standards that an input accepts.
    pub(crate) fn standards_of(&self, input: usize) -> StandardId {
        match self
            .board
            .video_inputs
            .get(input)
            .map(|input| input.signal())
        {
            Some(super::Signal::Tuner) => self.tuner_standard,
            _ => StandardId::ALL,
        }
    }
}

/// Picks the commonest of the standards that a tuner supports.
fn usual_standard(supported: StandardId) -> StandardId {
    [
        (StandardId::PAL, StandardId::PAL_BG | StandardId::PAL_H),
        (StandardId::NTSC, StandardId::NTSC_M),
        (StandardId::SECAM, StandardId::SECAM_L),
    ]
    .into_iter()
    .find(|(family, _)| supported.intersects(*family))
    .map_or(StandardId::NTSC_M, |(_, usual)| usual)
}
