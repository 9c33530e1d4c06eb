// SPDX-License-Identifier: GPL-2.0

//! The decoder and the TV output.

mod decoder;

pub(crate) use self::decoder::Decoder;

/// One of the two ways in which a process gives video to the decoder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Port {
    Mpeg,
    Raw,
}

impl Port {
    /// Returns the title of the port's node.
    pub(crate) const fn title(self) -> &'static str {
        match self {
            Self::Mpeg => "decoder MPG",
            Self::Raw => "decoder YUV",
        }
    }
}
