// SPDX-License-Identifier: GPL-2.0

//! Which of videobuf2's allocators a queue uses.
//!
//! The one for DMA maps contiguous pages in one piece, which the kernel refuses to bounce if it is
//! large. Bouncing is a copy anyway, so memory that may need it is left to the CPU.

use kernel::{
    device::Device,
    prelude::*, //
};

use super::Access;
use crate::compat::{
    bindings,
    dma::BounceMode, //
};

#[derive(Clone, Copy)]
pub(super) struct Allocators(BounceMode);

impl Allocators {
    pub(super) fn new(device: &Device, access: Access) -> Result<Self> {
        Ok(Self(match access {
            Access::Cpu => BounceMode::Always,
            Access::Dma32 => BounceMode::of(device)?,
        }))
    }

    /// Returns the allocator for buffers of this kind of `memory`.
    pub(super) fn choose(self, memory: bindings::vb2_memory) -> *const bindings::vb2_mem_ops {
        match (self.0, memory) {
            (BounceMode::Never, _)
            | (BounceMode::AboveMask, bindings::vb2_memory_VB2_MEMORY_MMAP) => {
                &raw const bindings::vb2_dma_sg_memops
            }
            _ => &raw const bindings::vb2_vmalloc_memops,
        }
    }
}
