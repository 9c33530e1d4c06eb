// SPDX-License-Identifier: GPL-2.0
//! The chips that each board has, and the parser for the CARD argument that describes a board.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::signal::Standard;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    /// Encoder, decoder and on-screen display.
    Cx23415,
    /// Encoder only.
    Cx23416,
}

/// A chip on the I2C bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Part {
    Eeprom,
    Tuner,
    Tda9887,
    Tea5767,
    Saa7114,
    Saa7115,
    Saa717x,
    Cx25840,
    Msp3400,
    Saa7127,
    Wm8775,
    Wm8739,
    Cs53l32a,
    Upd64031a,
    Upd64083,
    M52790,
    Vp27smpx,
    Ir,
    Zilog,
    IrAvermedia,
    IrAdaptec,
}

impl Part {
    pub fn addresses(self) -> &'static [u8] {
        match self {
            Self::Cs53l32a => &[0x11],
            Self::Upd64031a => &[0x12],
            Self::Ir => &[0x18],
            Self::Wm8739 => &[0x1a],
            Self::Wm8775 => &[0x1b],
            Self::Saa7114 | Self::Saa7115 | Self::Saa717x => &[0x21],
            Self::Msp3400 | Self::IrAvermedia => &[0x40],
            Self::Tda9887 => &[0x43],
            Self::Cx25840 | Self::Saa7127 => &[0x44],
            Self::M52790 => &[0x48],
            Self::Eeprom => &[0x50],
            Self::Vp27smpx => &[0x5b],
            Self::Upd64083 => &[0x5c],
            Self::Tea5767 => &[0x60],
            Self::Tuner => &[0x61],
            Self::IrAdaptec => &[0x6b],
            Self::Zilog => &[0x70, 0x71],
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EepromContents {
    #[default]
    Hauppauge,
    Blank,
    Foreign,
}

/// What the EEPROM says about the card.
#[derive(Clone, Debug, Default)]
pub struct EepromInfo {
    pub contents: EepromContents,
    pub model: u32,
    pub revision: [u8; 4],
    pub tuner: u8,
    pub radio_tuner: Option<u8>,
    pub audio: u8,
    pub decoder: u8,
    pub blaster: bool,
}

/// One PCI function.
#[derive(Clone, Debug)]
pub struct Board {
    pub codec: Codec,
    pub subsystem: (u16, u16),
    /// The standard of the signals that reach the card.
    pub standard: Standard,
    pub parts: BTreeSet<Part>,
    pub eeprom_info: EepromInfo,
}

/// Parses a name as serde spells the variants of `T`.
pub fn by_name<T: DeserializeOwned>(name: &str) -> Result<T> {
    Ok(serde_json::from_value(name.into())?)
}

impl Board {
    /// The PCI functions of the card that `spec` describes.
    pub fn parse(spec: &str) -> Result<Vec<Self>> {
        let mut words = spec.split(',');
        let name = words.next().unwrap_or_default();
        let (name, standard) = match name.strip_suffix("-pal") {
            Some(name) => (name, Standard::Pal),
            None => (name, Standard::Ntsc),
        };
        let mut board = Self::named(name, standard)?;
        for option in words {
            board
                .apply(option)
                .with_context(|| format!("bad card option '{option}'"))?;
        }
        board.check_addresses()?;

        if name != "pvr500" {
            return Ok(vec![board]);
        }
        let mut second = board.clone();
        second.subsystem.1 |= 0x10;
        second.parts.remove(&Part::Tea5767);
        Ok(vec![board, second])
    }

    pub fn has_decoder(&self) -> bool {
        self.codec == Codec::Cx23415
    }

    fn named(name: &str, standard: Standard) -> Result<Self> {
        use {Codec::*, Part::*};

        let pal = standard == Standard::Pal;
        let new_info = |model, revision: &[u8; 4], audio, decoder| EepromInfo {
            model,
            revision: *revision,
            tuner: if pal { 57 } else { 68 },
            audio,
            decoder,
            ..EepromInfo::default()
        };
        let (codec, device, eeprom_info, parts): (_, _, _, &[Part]) = match name {
            "pvr150" => {
                let eeprom_info = new_info(26552, b"B268", 37, 30);
                (Cx23416, 0x8801, eeprom_info, &[Cx25840, Wm8775, Zilog])
            }
            "pvr250" => {
                let eeprom_info = new_info(32552, b"C168", 27, 19);
                (Cx23416, 0x4009, eeprom_info, &[Saa7115, Msp3400, Ir])
            }
            "pvr350" => {
                let eeprom_info = new_info(48132, b"K268", 27, 19);
                (
                    Cx23415,
                    0x4000,
                    eeprom_info,
                    &[Saa7115, Msp3400, Saa7127, Ir],
                )
            }
            "pvr500" => {
                let eeprom_info = EepromInfo {
                    tuner: if pal { 91 } else { 92 },
                    radio_tuner: Some(101),
                    ..new_info(23552, b"D492", 37, 30)
                };
                (Cx23416, 0xe807, eeprom_info, &[Cx25840, Wm8775, Tea5767])
            }
            "cx23415" => return Ok(Self::bare(Cx23415, standard)),
            "cx23416" => return Ok(Self::bare(Cx23416, standard)),
            _ => bail!(
                "unknown card '{name}'; choose pvr150, pvr250, pvr350, pvr500, cx23415 or cx23416, \
                 with -pal for 50 Hz"
            ),
        };
        let common = [Eeprom, Tuner, Tda9887];
        Ok(Self {
            subsystem: (0x0070, device),
            parts: parts.iter().copied().chain(common).collect(),
            eeprom_info,
            ..Self::bare(codec, standard)
        })
    }

    fn bare(codec: Codec, standard: Standard) -> Self {
        Self {
            codec,
            subsystem: (0, 0),
            standard,
            parts: BTreeSet::new(),
            eeprom_info: EepromInfo::default(),
        }
    }

    fn apply(&mut self, option: &str) -> Result<()> {
        if let Some(part) = option.strip_prefix('+') {
            self.parts.insert(by_name(part)?);
        } else if let Some(part) = option.strip_prefix('-') {
            self.parts.remove(&by_name(part)?);
        } else {
            match option.split_once('=').unwrap_or((option, "")) {
                ("blaster", "") => self.eeprom_info.blaster = true,
                ("eeprom", contents) => self.eeprom_info.contents = by_name(contents)?,
                ("model", number) => self.eeprom_info.model = number.parse()?,
                ("tuner", index) => self.eeprom_info.tuner = index.parse()?,
                ("subsystem", ids) => {
                    let (vendor, device) = ids.split_once(':').context("expected VVVV:DDDD")?;
                    let hex = |digits| u16::from_str_radix(digits, 16);
                    self.subsystem = (hex(vendor)?, hex(device)?);
                }
                _ => bail!("no such option"),
            }
        }
        Ok(())
    }

    fn check_addresses(&self) -> Result<()> {
        let mut taken = BTreeSet::new();
        for address in self.parts.iter().flat_map(|part| part.addresses()) {
            if !taken.insert(address) {
                bail!("two chips share the I2C address {address:#04x}");
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_first_half_of_a_pvr500_has_a_radio() {
        let halves = Board::parse("pvr500-pal").unwrap();
        let radios: Vec<_> = halves
            .iter()
            .map(|half| half.parts.contains(&Part::Tea5767))
            .collect();
        assert_eq!(radios, [true, false]);
        assert_eq!(halves[1].standard, Standard::Pal);
    }

    #[test]
    fn options_change_the_board() {
        let board = &Board::parse("pvr350,-saa7115,+saa7114,subsystem=1461:a3cf").unwrap()[0];
        assert!(board.parts.contains(&Part::Saa7114) && !board.parts.contains(&Part::Saa7115));
        assert_eq!(board.subsystem, (0x1461, 0xa3cf));
    }

    #[test]
    fn nonsense_is_refused() {
        for spec in [
            "",
            "pvr999",
            "pvr150,+saa7127",
            "pvr150,+x",
            "pvr150,tuner=999",
        ] {
            assert!(Board::parse(spec).is_err(), "{spec}");
        }
    }
}
