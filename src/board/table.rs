// SPDX-License-Identifier: GPL-2.0

//! The boards built around the cx23415 and cx23416, and how to tell them apart.
//!
//! This is data and look-ups only. [`Board`] describes one board; the vendor modules hold the
//! descriptions.

mod avermedia;
mod chips;
mod gpio;
mod hauppauge;
mod inputs;
mod others;
pub(crate) mod routes;
pub(crate) mod tuners;
mod yuan;

use core::ffi::CStr;

use self::tuners::{
    TunerAddresses,
    TunerChoice, //
};
pub(crate) use self::{
    chips::*,
    gpio::*,
    hauppauge::HauppaugeModel,
    inputs::*, //
    tuners::needs_setting_up,
};

/// PCI device ID of the cx23415, which encodes and decodes.
pub(crate) const CX23415: u16 = 0x0803;
/// PCI device ID of the cx23416, which only encodes.
pub(crate) const CX23416: u16 = 0x0016;

/// What PCI configuration space says about a board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PciId {
    pub(crate) device: u16,
    pub(crate) subsystem_vendor: u16,
    pub(crate) subsystem_device: u16,
}

const fn pci(device: u16, subsystem_vendor: u16, subsystem_device: u16) -> PciId {
    PciId {
        device,
        subsystem_vendor,
        subsystem_device,
    }
}

/// Something that can carry out an audio function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    /// Analogue switches on the GPIO pins; see [`Gpio`].
    Gpio,
    /// A chip on the I2C bus.
    I2c(I2cChip),
}

/// One board design.
#[derive(Debug)]
pub(crate) struct Board {
    /// The value of the `cardtype` module option that selects this board.
    pub(crate) cardtype: u8,
    /// Applications match on this, so it must never change.
    pub(crate) name: &'static CStr,
    /// Advice to log when the board is found.
    pub(crate) comment: Option<&'static CStr>,
    /// A supported board captures video, audio and VBI. Any other is recognised and refused.
    pub(crate) supported: bool,
    /// Empty for boards that are identified in another way.
    pub(crate) pci_ids: &'static [PciId],

    /// Every I2C chip that may be fitted.
    pub(crate) chips: I2cChipSet,
    /// Turns analogue video into samples; takes [`VideoInput::route`].
    pub(crate) digitiser: I2cChip,
    /// Takes [`AudioInput::route`].
    pub(crate) audio: Part,
    /// Owns the volume and mute controls.
    pub(crate) audio_control: Part,
    /// Sits before `audio`; takes [`AudioInput::muxer_route`].
    pub(crate) muxer: Option<Part>,

    pub(crate) video_inputs: &'static [VideoInput],
    pub(crate) audio_inputs: &'static [AudioInput],
    pub(crate) radio_input: Option<AudioInput>,
    /// Empty unless the board has a TV output.
    pub(crate) outputs: &'static [Output],

    pub(crate) gpio: Gpio,
    /// The tuners that were fitted for each market. Empty if the EEPROM tells, or there is none.
    pub(crate) tuners: &'static [TunerChoice],
    pub(crate) tuner_addresses: TunerAddresses,

    /// The SAA7115 runs from a 24.576 MHz crystal, not from the usual 32.11 MHz.
    pub(crate) slow_crystal: bool,
    /// The ghost reducer takes its vertical sync from another chip.
    pub(crate) ghost_reducer_external_sync: bool,
    /// Composite video passes through the ghost reducer, as the tuner's always does.
    pub(crate) ghost_reducer_on_composite: bool,
}

/// The commonest design, a CX2584x for both video and audio, and the base of every description.
const CX25840_BOARD: Board = Board {
    cardtype: 0,
    name: c"",
    comment: None,
    supported: true,
    pci_ids: &[],
    chips: I2cChipSet::of(&[I2cChip::Cx25840, I2cChip::Tuner]),
    digitiser: I2cChip::Cx25840,
    audio: Part::I2c(I2cChip::Cx25840),
    audio_control: Part::I2c(I2cChip::Cx25840),
    muxer: None,
    video_inputs: &[],
    audio_inputs: &[],
    radio_input: None,
    outputs: &[],
    gpio: Gpio::UNUSED,
    tuners: &[],
    tuner_addresses: TunerAddresses::USUAL,
    slow_crystal: false,
    ghost_reducer_external_sync: false,
    ghost_reducer_on_composite: false,
};

/// An SAA7115 for video and an MSP34xx for audio.
const MSP3400_BOARD: Board = Board {
    chips: I2cChipSet::of(&[I2cChip::Saa7115, I2cChip::Msp3400, I2cChip::Tuner]),
    digitiser: I2cChip::Saa7115,
    audio: Part::I2c(I2cChip::Msp3400),
    audio_control: Part::I2c(I2cChip::Msp3400),
    ..CX25840_BOARD
};

/// An SAA7115 for video, with audio switched by the GPIO pins.
const GPIO_AUDIO_BOARD: Board = Board {
    chips: I2cChipSet::of(&[I2cChip::Saa7115, I2cChip::Tuner]),
    digitiser: I2cChip::Saa7115,
    audio: Part::Gpio,
    audio_control: Part::Gpio,
    video_inputs: SAA711X_VIDEO,
    audio_inputs: GPIO_AUDIO,
    ..CX25840_BOARD
};

/// Every board, in `cardtype` order. Where boards share a PCI ID, detection picks the first.
pub(crate) static BOARDS: [&Board; 31] = [
    &hauppauge::PVR_250,
    &hauppauge::PVR_350,
    &hauppauge::PVR_150,
    &avermedia::M179,
    &yuan::MPG600,
    &yuan::MPG160,
    &yuan::PG600,
    &others::ADAPTEC_AVC_2410,
    &others::ADAPTEC_AVC_2010,
    &avermedia::TRANSGEAR_5000TV,
    &others::AOPEN_VA2000MAX,
    &yuan::MPG600GR,
    &others::IO_DATA_GV_MVP_RX,
    &others::IO_DATA_GV_MVP_RX2E,
    &yuan::GOTVIEW_DVD,
    &yuan::GOTVIEW_DVD2,
    &yuan::MPC622,
    &avermedia::DCT_MTVP1,
    &yuan::PG600_2,
    &yuan::CLUB3D_ZAP,
    &avermedia::MCE_116_PLUS,
    &others::ASUS_FALCON2,
    &avermedia::PVR_150_PLUS,
    &avermedia::EZMAKER,
    &avermedia::M104,
    &others::BUFFALO_MV5L,
    &avermedia::ULTRATV_1500_MCE,
    &others::SONY_KIKYOU,
    &hauppauge::PVR_350_V1,
    &yuan::MPG600GR_NO_GR,
    &yuan::MPG600GR_NO_GR_YCS,
];

/// The board to assume when the PCI IDs or the EEPROM's model number are unknown.
pub(crate) static FALLBACK: &Board = &hauppauge::PVR_150;

impl Board {
    /// Finds the board that the `cardtype` module option names.
    pub(crate) fn by_cardtype(cardtype: i32) -> Option<&'static Self> {
        BOARDS
            .into_iter()
            .find(|board| i32::from(board.cardtype) == cardtype)
    }

    /// Finds a board by its PCI IDs.
    ///
    /// For a board with [`I2cChip::Eeprom`] this is a first guess, good enough to reach the EEPROM;
    /// [`HauppaugeModel::board`] has the last word.
    pub(crate) fn by_pci_id(id: PciId) -> Option<&'static Self> {
        hauppauge::initial_board(id)
            .or_else(|| BOARDS.into_iter().find(|board| board.pci_ids.contains(&id)))
    }

    /// Returns the variant of this board that has just the chips that were `found` on the bus.
    pub(crate) fn variant(&'static self, found: I2cChipSet) -> &'static Self {
        if self.cardtype != yuan::MPG600GR.cardtype || found.contains(I2cChip::Upd64031a) {
            self
        } else if found.contains(I2cChip::Upd64083) {
            &yuan::MPG600GR_NO_GR
        } else {
            &yuan::MPG600GR_NO_GR_YCS
        }
    }

    /// Whether the decoder is usable. Some boards have a cx23415 but nothing on its output.
    pub(crate) fn has_decoder(&self) -> bool {
        !self.outputs.is_empty()
    }

    /// Returns the index of the input to select after probing: the tuner, if there is one.
    pub(crate) fn default_input(&self) -> usize {
        self.video_inputs
            .iter()
            .position(|input| input.signal() == Signal::Tuner)
            .unwrap_or(0)
    }

    /// Returns the routing value for [`I2cChip::Upd64031a`], the ghost reducer.
    pub(crate) fn ghost_reducer_route(&self, signal: Signal) -> u32 {
        use routes::upd64031a::*;

        let mode = match signal {
            Signal::Tuner | Signal::Composite => GR_ON | YCS_COMPOSITE,
            Signal::SVideo => GR_OFF,
        };
        if self.ghost_reducer_external_sync {
            mode | VERTICAL_EXTERNAL
        } else {
            mode
        }
    }

    /// Returns the routing value for [`I2cChip::Upd64083`], the luma/chroma separator.
    pub(crate) fn separator_route(&self, signal: Signal) -> u32 {
        use routes::upd64083::*;

        match signal {
            Signal::SVideo => YCNR_MODE,
            Signal::Tuner if self.chips.contains(I2cChip::Upd64031a) => YCS_MODE | EXT_Y_ADC,
            Signal::Composite if self.ghost_reducer_on_composite => YCS_MODE | EXT_Y_ADC,
            Signal::Tuner | Signal::Composite => YCS_MODE,
        }
    }
}
