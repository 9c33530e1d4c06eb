// SPDX-License-Identifier: GPL-2.0
//! Follows picture and sound through the chips, as Hauppauge wires them.

use serde::Serialize;

use super::{
    Chips, Saa711x,
    cx25840::{AudioPath, Cx25840},
    msp3400::Msp3400,
    plain::Wolfson,
    tuner::{Pll, Tda9887, Tea5767},
};
use crate::{
    board::Part,
    signal::{Connector, Standard, picture::Scene, sound::Source, vbi::Line},
};

/// How a digitiser frames VBI lines.
pub struct Slicer {
    pub raw: bool,
    pub line_size: usize,
    /// The last byte of each field's start-of-line code.
    pub start_codes: [u8; 2],
}

pub trait Digitiser {
    fn connector(&self) -> Connector;
    fn standard(&self) -> Standard;
    fn video_on(&self) -> bool;
    fn audio_clock_on(&self) -> bool;
    fn resets(&self) -> u64;
    fn slicer(&self) -> Slicer;
    /// What follows the start code of a sliced line, if the chip sends that line at all.
    fn slice(&self, field: u8, line: u8, signal: Option<&Line>) -> Option<Vec<u8>>;
}

/// What reaches the encoder.
#[derive(Serialize)]
pub struct Route {
    #[serde(flatten)]
    pub scene: Scene,
    pub input_name: String,
    pub digitiser_on: bool,
    pub radio_khz: Option<u32>,
    pub audio: Source,
}

impl Chips {
    pub fn digitiser(&self) -> Option<&dyn Digitiser> {
        let saa711x = || {
            self.get::<Saa711x>(Part::Saa7115)
                .or(self.get(Part::Saa7114))
        };
        match self.get::<Cx25840>(Part::Cx25840) {
            Some(chip) => Some(chip),
            None => saa711x().map(|chip| chip as _),
        }
    }

    /// A board without a digitiser or sound chip known here passes the tuner straight through.
    pub fn route(&self) -> Route {
        let digitiser = self.digitiser();
        let input = digitiser.map_or(Connector::Tuner, Digitiser::connector);
        let standard = digitiser.map_or(self.board.standard, Digitiser::standard);
        let pll = self.get::<Pll>(Part::Tuner);
        let intermediate = self
            .get::<Tda9887>(Part::Tda9887)
            .and_then(Tda9887::intermediate)
            .unwrap_or(if standard == Standard::Pal { 623 } else { 732 });
        let radio_khz = match self.get::<Tea5767>(Part::Tea5767) {
            Some(radio) => radio.radio_khz(),
            None => pll.and_then(Pll::radio_khz),
        };
        let tv = pll.filter(|pll| pll.radio_khz().is_none());
        Route {
            scene: Scene {
                input,
                fifty_hz: standard == Standard::Pal,
                frequency: tv.map_or(0, |pll| pll.frequency(intermediate)),
            },
            input_name: input.to_string(),
            digitiser_on: digitiser.is_none_or(Digitiser::video_on),
            radio_khz,
            audio: self.audio(),
        }
    }

    fn audio(&self) -> Source {
        if let Some(processor) = self.get::<Msp3400>(Part::Msp3400) {
            return processor.source();
        }
        match self.get::<Cx25840>(Part::Cx25840).map(Cx25840::audio_path) {
            None | Some(AudioPath::Demodulator) => Source::Tuner,
            Some(AudioPath::Muted) => Source::Silence,
            Some(AudioPath::Serial) => match self.get::<Wolfson>(Part::Wm8775).map(Wolfson::mux) {
                None | Some(Some(0x02)) => Source::Line1,
                Some(Some(0x04)) => Source::Line2,
                Some(Some(0x08)) => Source::Radio,
                Some(_) => Source::Silence,
            },
        }
    }
}
