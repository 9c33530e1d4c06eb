// SPDX-License-Identifier: GPL-2.0
//! The card's own SDRAM, and the guest's memory as DMA sees it.

use std::{fs::File, sync::Arc};

use anyhow::{Context, Result};
use rustix::fs::{FallocateFlags, MemfdFlags, fallocate, memfd_create};
use vm_memory::{
    Bytes, FileOffset, GuestAddress, GuestMemoryMmap, GuestRegionMmap, MmapRegion, VolatileMemory,
};

pub const DECODER_BASE: u32 = 0x0100_0000;
pub const MEMORY_SIZE: u32 = 0x0200_0000;

/// Both halves of the SDRAM, in a file that QEMU maps too. Callers check addresses from the guest.
pub struct CardMemory {
    file: Arc<File>,
    mapping: MmapRegion,
}

impl CardMemory {
    pub fn new() -> Result<Self> {
        let file = Arc::new(File::from(memfd_create("card", MemfdFlags::CLOEXEC)?));
        file.set_len(MEMORY_SIZE.into())?;
        let mapping =
            MmapRegion::from_file(FileOffset::from_arc(file.clone(), 0), MEMORY_SIZE as usize)?;
        Ok(Self { file, mapping })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn read_into(&self, address: u32, bytes: &mut [u8]) {
        let slice = self.mapping.get_slice(address as usize, bytes.len());
        slice.expect("address in card memory").copy_to(bytes);
    }

    pub fn read(&self, address: u32, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.read_into(address, &mut bytes);
        bytes
    }

    pub fn write(&self, address: u32, bytes: &[u8]) {
        let slice = self.mapping.get_slice(address as usize, bytes.len());
        slice.expect("address in card memory").copy_from(bytes);
    }

    pub fn word(&self, address: u32) -> u32 {
        let mut bytes = [0; 4];
        self.read_into(address, &mut bytes);
        u32::from_le_bytes(bytes)
    }

    pub fn set_words(&self, address: u32, words: &[u32]) {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        self.write(address, &bytes);
    }

    pub fn erase(&self) {
        let flags = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
        if fallocate(&*self.file, flags, 0, MEMORY_SIZE.into()).is_err() {
            self.fill(0);
        }
    }

    pub fn fill(&self, byte: u8) {
        self.write(0, &vec![byte; MEMORY_SIZE as usize]);
    }
}

#[derive(Default)]
pub struct GuestMemory {
    regions: GuestMemoryMmap,
    mapped: Vec<(u64, u64)>,
}

impl GuestMemory {
    pub fn map(&mut self, address: u64, size: u64, file: File, offset: u64) -> Result<()> {
        let mapping = MmapRegion::from_file(FileOffset::new(file, offset), size as usize)?;
        let region =
            GuestRegionMmap::new(mapping, GuestAddress(address)).context("region wraps around")?;
        self.regions = self.regions.insert_region(Arc::new(region))?;
        self.mapped.push((address, size));
        Ok(())
    }

    pub fn unmap(&mut self, address: u64, size: u64) {
        let doomed = address..address.saturating_add(size);
        for (start, size) in self
            .mapped
            .extract_if(.., |(start, _)| doomed.contains(start))
        {
            if let Ok((rest, _)) = self.regions.remove_region(GuestAddress(start), size) {
                self.regions = rest;
            }
        }
    }

    pub fn read(&self, address: u32, length: usize) -> Option<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.regions
            .read_slice(&mut bytes, GuestAddress(address.into()))
            .ok()?;
        Some(bytes)
    }

    pub fn write(&self, address: u32, bytes: &[u8]) -> Option<()> {
        self.regions
            .write_slice(bytes, GuestAddress(address.into()))
            .ok()
    }
}
