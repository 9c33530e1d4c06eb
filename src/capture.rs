// SPDX-License-Identifier: GPL-2.0

//! The encoder and its four streams.
//!
//! - [`Encoder`] holds the settings, and starts and stops streams. It lives in the card's lock.
//! - [`Capture`] is what runs without that lock: a worker fetches what the firmware offers, and
//!   passes it through the stream's pipeline to its [`Channel`], where the consumer finds it.

mod channel;
mod encoder;
mod fifo;
mod format;
mod index;
mod mpeg;
mod pcm;
mod vbi;
mod worker;
mod yuv;

pub(crate) use self::{
    channel::{
        Channel,
        Consumer,
        Listener,
        ReaderId, //
    },
    encoder::{
        Encoder,
        Ending, //
    },
    format::{
        Format,
        VbiMode,
        YuvLayout, //
    },
    index::{
        IndexEntry,
        PictureType,
        INDEX_LEN, //
    },
    worker::{
        Capture,
        Handler, //
    }, //
};

/// One of the things that the encoder delivers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stream {
    Mpeg,
    Yuv,
    Vbi,
    Pcm,
}

impl Stream {
    const ALL: [Self; 4] = [Self::Mpeg, Self::Yuv, Self::Vbi, Self::Pcm];

    fn name(self) -> &'static str {
        match self {
            Self::Mpeg => "MPEG",
            Self::Yuv => "YUV",
            Self::Vbi => "VBI",
            Self::Pcm => "PCM",
        }
    }
}
