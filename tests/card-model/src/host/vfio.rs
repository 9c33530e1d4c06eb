// SPDX-License-Identifier: GPL-2.0
//! Presents a card to QEMU as a vfio-user PCI device.

use std::{fs::File, io, os::fd::AsRawFd, path::Path, sync::Arc};

use anyhow::{Context, Result};
use vfio_bindings::bindings::vfio::*;
use vfio_user::{
    DmaMapFlags, DmaUnmapFlags, IrqInfo, Server, ServerBackend, ServerRegion, SparseArea,
};

use super::slot::Slot;
use crate::chip::{
    BAR_SIZE, config_space,
    mailbox::{PAGE, PAGE_SIZE},
    memory::{DECODER_BASE, MEMORY_SIZE},
};

pub struct Device {
    server: Server,
    backend: Backend,
}

struct Backend(Arc<Slot>);

/// All of the memory, except for the two mailbox pages.
fn mappable_areas() -> Vec<SparseArea> {
    let after = PAGE + PAGE_SIZE;
    [
        0..PAGE,
        after..DECODER_BASE + PAGE,
        DECODER_BASE + after..MEMORY_SIZE,
    ]
    .map(|range| SparseArea {
        area: vfio_region_sparse_mmap_area {
            offset: range.start.into(),
            size: range.len() as u64,
        },
    })
    .into()
}

fn region(index: u32, slot: &Slot) -> ServerRegion {
    let read_write = VFIO_REGION_INFO_FLAG_READ | VFIO_REGION_INFO_FLAG_WRITE;
    let (size, flags) = match index {
        VFIO_PCI_BAR0_REGION_INDEX => (BAR_SIZE.into(), read_write | VFIO_REGION_INFO_FLAG_MMAP),
        VFIO_PCI_CONFIG_REGION_INDEX => (config_space::SIZE as u64, read_write),
        _ => (0, 0),
    };
    let mappable = flags & VFIO_REGION_INFO_FLAG_MMAP != 0;
    ServerRegion {
        region_info: vfio_region_info {
            argsz: size_of::<vfio_region_info>() as u32,
            flags,
            index,
            size,
            ..Default::default()
        },
        sparse_areas: if mappable {
            mappable_areas()
        } else {
            Vec::new()
        },
        mmap_fd: mappable.then(|| slot.with(|card| card.hw.memory.file().as_raw_fd())),
    }
}

fn interrupt(index: u32) -> IrqInfo {
    match index {
        VFIO_PCI_INTX_IRQ_INDEX => IrqInfo {
            index,
            flags: VFIO_IRQ_INFO_EVENTFD | VFIO_IRQ_INFO_MASKABLE | VFIO_IRQ_INFO_AUTOMASKED,
            count: 1,
        },
        _ => IrqInfo {
            index,
            flags: 0,
            count: 0,
        },
    }
}

impl Device {
    pub fn listen(path: &Path, slot: Arc<Slot>) -> Result<Self> {
        let interrupts = (0..VFIO_PCI_NUM_IRQS).map(interrupt).collect();
        let regions = (0..VFIO_PCI_NUM_REGIONS)
            .map(|index| region(index, &slot))
            .collect();
        let server = Server::new(path, true, interrupts, regions)
            .with_context(|| format!("cannot listen on {}", path.display()))?;
        Ok(Self {
            server,
            backend: Backend(slot),
        })
    }

    /// Serves one QEMU after another; a card may be unplugged and plugged in again.
    pub fn run(&mut self) -> Result<()> {
        loop {
            match self.server.run(&mut self.backend) {
                Err(error @ vfio_user::Error::SocketAccept(_)) => return Err(error.into()),
                Err(error) => eprintln!("card-model: QEMU went away: {error}"),
                Ok(()) => (),
            }
            self.backend.0.with(|card| {
                card.reset();
                card.hw.irq.connect(None);
                card.hw.guest.unmap(0, u64::MAX);
            });
        }
    }
}

impl ServerBackend for Backend {
    fn region_read(&mut self, region: u32, offset: u64, data: &mut [u8]) -> io::Result<()> {
        self.0.with(|card| match region {
            VFIO_PCI_CONFIG_REGION_INDEX => card.read_config(offset as usize, data),
            _ => card.read_bar(offset as u32, data),
        });
        Ok(())
    }

    fn region_write(&mut self, region: u32, offset: u64, data: &[u8]) -> io::Result<()> {
        self.0.with(|card| match region {
            VFIO_PCI_CONFIG_REGION_INDEX => card.write_config(offset as usize, data),
            _ => card.write_bar(offset as u32, data),
        });
        Ok(())
    }

    /// Ignores a region that has no file. That is ROM or another device, where DMA does not go.
    fn dma_map(
        &mut self,
        flags: DmaMapFlags,
        offset: u64,
        address: u64,
        size: u64,
        file: Option<File>,
    ) -> io::Result<()> {
        if let Some(file) = file
            && let Err(error) = self
                .0
                .with(|card| card.hw.guest.map(address, size, file, offset))
        {
            eprintln!("card-model: cannot map guest memory at {address:#x} ({flags:?}): {error:#}");
        }
        Ok(())
    }

    fn dma_unmap(&mut self, flags: DmaUnmapFlags, address: u64, size: u64) -> io::Result<()> {
        let (address, size) = if flags.contains(DmaUnmapFlags::UNMAP_ALL) {
            (0, u64::MAX)
        } else {
            (address, size)
        };
        self.0.with(|card| card.hw.guest.unmap(address, size));
        Ok(())
    }

    fn reset(&mut self) -> io::Result<()> {
        self.0.with(|card| card.reset());
        Ok(())
    }

    fn set_irqs(
        &mut self,
        index: u32,
        flags: u32,
        _: u32,
        _: u32,
        mut files: Vec<File>,
    ) -> io::Result<()> {
        if index == VFIO_PCI_INTX_IRQ_INDEX {
            self.0
                .with(|card| match flags & VFIO_IRQ_SET_ACTION_TYPE_MASK {
                    VFIO_IRQ_SET_ACTION_TRIGGER => card.hw.irq.connect(files.pop()),
                    VFIO_IRQ_SET_ACTION_MASK => card.hw.irq.hold_line(),
                    _ => card.hw.irq.release_line(card.hw.now),
                });
        }
        Ok(())
    }
}
