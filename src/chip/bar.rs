// SPDX-License-Identifier: GPL-2.0

//! BAR0, which holds both processors' memories and the registers.

use kernel::{
    device::Core,
    io::register::FixedRegister,
    pci,
    prelude::*,
    sync::{
        aref::ARef,
        atomic::{
            AtomicFlag,
            Relaxed, //
        },
        Arc, //
    },
    time::{
        delay::fsleep,
        Delta, //
    }, //
};

use super::{
    model::{
        Model,
        Processor, //
    },
    span::{
        Span,
        WORD, //
    }, //
};
use crate::compat::{
    self,
    Ignore, //
};

const DECODER_BASE: usize = 0x0100_0000;
const REGISTER_BASE: usize = 0x0200_0000;
const BAR_LEN: usize = REGISTER_BASE + 0x1_0000;

/// A chip's BAR0.
///
/// It may outlive the binding to the PCI device. Then, and while the system sleeps, writes do
/// nothing and reads give all ones, as they do from a card that has been pulled out.
pub(crate) struct Bar {
    device: ARef<pci::Device>,
    model: Model,
    mapping: compat::pci::Bar<BAR_LEN>,
    is_suspended: AtomicFlag,
}

impl Bar {
    pub(super) fn map(device: &pci::Device<Core<'_>>, model: Model) -> Result<Arc<Self>> {
        let this = Self {
            device: device.into(),
            model,
            mapping: compat::pci::Bar::map(device, 0, c"ivtv")?,
            is_suspended: AtomicFlag::new(false),
        };
        Ok(Arc::new(this, GFP_KERNEL)?)
    }

    pub(super) fn device(&self) -> &pci::Device {
        &self.device
    }

    pub(super) fn model(&self) -> Model {
        self.model
    }

    pub(super) fn set_suspended(&self, is_suspended: bool) {
        self.is_suspended.store(is_suspended, Relaxed);
    }

    pub(super) fn read<R: FixedRegister<Storage = u32>>(&self) -> R
    where
        u32: Into<R>,
    {
        self.read_at(R::OFFSET).into()
    }

    pub(super) fn write<R: FixedRegister<Storage = u32>>(&self, value: R)
    where
        u32: From<R>,
    {
        self.write_at(R::OFFSET, value.into());
    }

    /// Writes, and reads back so that no bridge holds on to the write.
    pub(super) fn write_flushed<R: FixedRegister<Storage = u32>>(&self, value: R)
    where
        u32: From<R>,
    {
        self.write(value);
        self.read_at(R::OFFSET);
    }

    pub(super) fn update<R: FixedRegister<Storage = u32>>(&self, change: impl FnOnce(R) -> R)
    where
        u32: From<R> + Into<R>,
    {
        self.write(change(self.read()));
    }

    /// Reads a register whose offset comes from a table.
    pub(super) fn read_at(&self, offset: usize) -> u32 {
        self.read_word(REGISTER_BASE + offset)
    }

    /// Writes a register whose offset comes from a table.
    pub(super) fn write_at(&self, offset: usize, value: u32) {
        self.write_word(REGISTER_BASE + offset, value);
    }

    /// Returns all of a processor's memory. A cx23416 has only the encoder's.
    pub(crate) fn memory(&self, processor: Processor) -> Span {
        Span::memory_at(match (self.model, processor) {
            (Model::Cx23415, Processor::Decoder) => DECODER_BASE,
            _ => 0,
        })
    }

    /// Returns the part of a processor's memory that the firmware has named, if there is one.
    pub(crate) fn span(&self, processor: Processor, offset: u32, len: usize) -> Result<Span> {
        self.memory(processor).part(offset as usize, len)
    }

    /// Reads the first words of `span`. Those that it does not have are 0.
    pub(crate) fn read_words<const N: usize>(&self, span: Span) -> [u32; N] {
        let mut words = [0; N];
        for (word, offset) in words.iter_mut().zip(span.word_offsets()) {
            *word = self.read_word(offset);
        }
        words
    }

    /// Writes as many `words` as fit. Each is read back, because posted writes to the firmware's
    /// memory kill it on some mainboards.
    pub(crate) fn write_words(&self, span: Span, words: &[u32]) {
        for (word, offset) in words.iter().zip(span.word_offsets()) {
            self.write_word(offset, *word);
            self.read_word(offset);
        }
    }

    /// Copies the start of `span` to `bytes`, as far as both reach, without DMA.
    pub(crate) fn read_bytes(&self, span: Span, bytes: &mut [u8]) {
        for (bytes, offset) in bytes.chunks_mut(WORD).zip(span.word_offsets()) {
            for (to, from) in bytes.iter_mut().zip(self.read_word(offset).to_le_bytes()) {
                *to = from;
            }
        }
    }

    /// Copies the whole words of `bytes` to the start of `span`, as far as they fit, without DMA.
    pub(crate) fn write_bytes(&self, span: Span, bytes: &[u8]) {
        let words = bytes.chunks_exact(WORD).filter_map(<[u8]>::first_chunk);
        for (word, offset) in words.zip(span.word_offsets()) {
            self.write_word(offset, u32::from_le_bytes(*word));
        }
    }

    fn read_word(&self, offset: usize) -> u32 {
        if self.is_suspended.load(Relaxed) {
            return u32::MAX;
        }
        self.mapping.read32(offset).unwrap_or(u32::MAX)
    }

    fn write_word(&self, offset: usize, value: u32) {
        if !self.is_suspended.load(Relaxed) {
            // Registers and spans lie within the BAR, so this fails only once the card has gone.
            self.mapping.write32(value, offset).ignore_on_teardown();
        }
    }
}

/// Gives the hardware time that it is known to need.
pub(crate) fn settle(millis: i64) {
    fsleep(Delta::from_millis(millis));
}
