// SPDX-License-Identifier: GPL-2.0

//! Which of videobuf2's allocators a queue uses.
//!
//! The one for DMA maps contiguous pages in one piece, which the kernel refuses to bounce if it is
//! large. Bouncing is a copy anyway, so memory that may need it is left to the processor.

use kernel::{
    device::Device,
    prelude::*, //
};

use super::Access;
use crate::subsys::{
    bindings,
    dma::Reach, //
};

#[derive(Clone, Copy)]
pub(super) struct Allocators(Reach);

impl Allocators {
    pub(super) fn new(device: &Device, access: Access) -> Result<Self> {
        Ok(Self(match access {
            Access::Processor => Reach::Nothing,
            Access::Dma32 => Reach::of(device)?,
        }))
    }

    /// Returns the allocator for buffers of this kind of `memory`.
    pub(super) fn choose(self, memory: bindings::vb2_memory) -> *const bindings::vb2_mem_ops {
        match (self.0, memory) {
            (Reach::Everything, _) | (Reach::LowMemory, bindings::vb2_memory_VB2_MEMORY_MMAP) => {
                &raw const bindings::vb2_dma_sg_memops
            }
            _ => &raw const bindings::vb2_vmalloc_memops,
        }
    }
}
