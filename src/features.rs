// SPDX-License-Identifier: GPL-2.0

//! The features that the companion modules, `ivtv-alsa` and `ivtvfb`, enable in `ivtv`.
//!
//! All three modules compile this file, and pass its types to each other.

/// How many cards the per-card options have room for.
pub(crate) const MAX_CARDS: usize = 32;

/// A part of the driver that is enabled while its companion module is loaded.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) enum Feature {
    Sound(SoundOptions),
    Framebuffer(FramebufferOptions),
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct SoundOptions {
    /// Each card's ALSA number. A negative one is a mask of those that it may have.
    pub(crate) index: [i32; MAX_CARDS],
}

/// In the sizes and positions, 0 stands for the default.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct FramebufferOptions {
    /// The one card that gets a framebuffer. If it is negative, all do.
    pub(crate) card: i32,
    pub(crate) depth: i32,
    pub(crate) width: u32,
    pub(crate) height: u32,
    /// Counted from 1.
    pub(crate) left: i32,
    /// Counted from 1.
    pub(crate) upper: i32,
    pub(crate) is_interlaced: bool,
    pub(crate) uses_blitter: bool,
}

impl FramebufferOptions {
    pub(crate) fn includes(&self, instance: usize) -> bool {
        usize::try_from(self.card).map_or(true, |card| card == instance)
    }
}
