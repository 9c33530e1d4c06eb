// SPDX-License-Identifier: GPL-2.0

//! Masking and acknowledging interrupts.

use kernel::{
    bits::bit_u32,
    impl_flags,
    prelude::*,
    sync::Arc, //
};

use super::{
    bar::Bar,
    registers::*, //
};
use crate::compat::spinlock::{
    new_spinlock_irq,
    SpinLockIrq,
    SpinLockIrqGuard, //
};

impl_flags!(
    /// A set of interrupts.
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub(crate) struct InterruptSet(u32);

    /// A bit of the registers 0x0040 and 0x0048.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(crate) enum Interrupt {
        /// The TV output has begun a field.
        DecVsync = bit_u32(10),
        /// A transfer to the card has ended.
        DmaRead = bit_u32(16),
        /// A transfer in either direction has failed. It may not have ended yet.
        DmaError = bit_u32(18),
        /// The decoder has come across a VBI packet.
        DecVbiReinsert = bit_u32(19),
        /// The decoder has room for MPEG.
        DecDataRequest = bit_u32(22),
        /// The sound has changed between stereo and bilingual.
        DecAudioModeChange = bit_u32(24),
        /// A transfer to the host has ended.
        EncDmaComplete = bit_u32(27),
        /// The video input module has been reset.
        EncVimReset = bit_u32(28),
        /// The encoder has VBI data to fetch.
        EncVbiCapture = bit_u32(29),
        /// The MPEG stream has ended.
        EncEos = bit_u32(30),
        /// The encoder has MPEG, YUV or PCM data to fetch.
        EncStartCapture = bit_u32(31),
    }
);

/// The interrupt controller.
#[pin_data]
pub(crate) struct Irq {
    bar: Arc<Bar>,
    #[pin]
    enabled: SpinLockIrq<InterruptSet>,
}

impl Irq {
    pub(super) fn new(bar: &Arc<Bar>) -> Result<Arc<Self>> {
        let this = pin_init!(Self {
            bar: bar.clone(),
            enabled <- new_spinlock_irq!(InterruptSet::empty()),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn lock(&self) -> IrqGuard<'_> {
        IrqGuard {
            irq: self,
            enabled: self.enabled.lock(),
        }
    }

    pub(crate) fn unmask(&self, interrupts: impl Into<InterruptSet>) {
        let mut guard = self.lock();
        guard.set_enabled(guard.enabled() | interrupts.into());
    }

    pub(crate) fn mask(&self, interrupts: impl Into<InterruptSet>) {
        let mut guard = self.lock();
        guard.set_enabled(guard.enabled() & !interrupts.into());
    }

    pub(super) fn mask_all(&self) {
        self.lock().set_enabled(InterruptSet::empty());
    }

    /// Clears `interrupts` if they are pending. A handler that has seen them has stored their
    /// data by the time that this returns.
    pub(crate) fn clear(&self, interrupts: impl Into<InterruptSet>) {
        let _guard = self.lock();
        self.bar
            .write_flushed(IRQ_STATUS::from(interrupts.into().0));
    }

    /// Whether the card has raised any of `interrupts`, and the handler has yet to see it.
    pub(crate) fn is_pending(&self, interrupts: InterruptSet) -> bool {
        let enabled = self.lock().enabled();
        self.pending(interrupts & enabled) != InterruptSet::empty()
    }

    /// Acknowledges those of `interrupts` that are pending, and returns them. It takes no lock.
    pub(crate) fn acknowledge(&self, interrupts: InterruptSet) -> InterruptSet {
        let pending = self.pending(interrupts);
        if pending != InterruptSet::empty() {
            self.bar.write(IRQ_STATUS::from(pending.0));
        }
        pending
    }

    fn pending(&self, interrupts: InterruptSet) -> InterruptSet {
        match self.bar.read::<IRQ_STATUS>().into() {
            // A card that has gone reads as all ones.
            u32::MAX => InterruptSet::empty(),
            status => InterruptSet(status) & interrupts,
        }
    }
}

/// Keeps the mask as it is, and the interrupt handler out.
pub(crate) struct IrqGuard<'a> {
    irq: &'a Irq,
    enabled: SpinLockIrqGuard<'a, InterruptSet>,
}

impl IrqGuard<'_> {
    pub(crate) fn enabled(&self) -> InterruptSet {
        *self.enabled
    }

    pub(crate) fn set_enabled(&mut self, enabled: InterruptSet) {
        *self.enabled = enabled;
        self.irq.bar.write_flushed(IRQ_MASK::from(!enabled.0));
    }
}
