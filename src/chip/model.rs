// SPDX-License-Identifier: GPL-2.0

//! The two chips, and the processors that each has.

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
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Encoder => "encoder",
            Self::Decoder => "decoder",
        }
    }
}

impl Model {
    pub(super) fn processors(self) -> &'static [Processor] {
        match self {
            Self::Cx23415 => &[Processor::Encoder, Processor::Decoder],
            Self::Cx23416 => &[Processor::Encoder],
        }
    }
}
