// SPDX-License-Identifier: GPL-2.0

//! Data in the vertical blanking interval: teletext, captions, VPS and wide-screen signalling.
//!
//! Raw VBI is the sampled waveform of each line. Sliced VBI is the bytes that the digitiser has
//! recovered from it.

pub(crate) mod block;
pub(crate) mod embedded;
pub(crate) mod output;
pub(crate) mod services;
pub(crate) mod sliced;
