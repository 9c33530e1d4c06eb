// SPDX-License-Identifier: GPL-2.0

//! A framebuffer's memory, whose mappings in processes can be revoked.
//!
//! If the memory ends within a page, mapping that page would expose what follows. Processes get a
//! page of RAM in its place, the *tail*, which [`Aperture::flush`] copies to the device.

use core::ptr::{
    self,
    NonNull, //
};

use kernel::{
    mm::virt::VmaNew,
    page::{
        Page,
        PAGE_SIZE, //
    },
    pci,
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex,
        MutexGuard, //
    }, //
};

use crate::compat::bindings;

type Vma = *mut bindings::vm_area_struct;

/// The part of a PCI device's BAR that holds a framebuffer's pixels.
///
/// # Invariants
///
/// `start` maps `len` bytes of a BAR, from `address`, which is the start of a page.
#[pin_data(PinnedDrop)]
pub(crate) struct Aperture {
    address: bindings::phys_addr_t,
    len: usize,
    tail: Page,
    /// Page faults take it, so user memory is never touched under it.
    #[pin]
    mappings: Mutex<Mappings>,
    start: NonNull<u8>,
    write_combining: c_int,
}

// SAFETY: Device memory belongs to no thread.
unsafe impl Send for Aperture {}
// SAFETY: No reference to that memory is made, and all else that changes is behind the mutex.
unsafe impl Sync for Aperture {}

enum Mappings {
    /// The nodes through which the aperture is mapped, if any.
    Live(KVec<MappedNode>),
    Revoked,
}

impl Mappings {
    fn nodes(&mut self) -> Result<&mut KVec<MappedNode>> {
        match self {
            Self::Live(nodes) => Ok(nodes),
            Self::Revoked => Err(ENODEV),
        }
    }
}

/// A device node through which the aperture is mapped. There can be several.
///
/// # Invariants
///
/// `areas` is the number of our areas of `mapping`, whose files keep it valid, and is not 0.
struct MappedNode {
    mapping: *mut bindings::address_space,
    areas: usize,
}

// SAFETY: An address space belongs to no thread.
unsafe impl Send for MappedNode {}

impl Aperture {
    /// Maps `len` bytes of a device's first BAR, from the page at `offset`.
    pub(crate) fn new(device: &pci::Device, offset: usize, len: usize) -> Result<Arc<Self>> {
        let bar_len = usize::try_from(device.resource_len(0)?)?;
        if len == 0 || offset % PAGE_SIZE != 0 || len > bar_len.saturating_sub(offset) {
            return Err(EINVAL);
        }
        let base = device.resource_start(0)? + offset as bindings::phys_addr_t;
        let map = || {
            // SAFETY: The range is a device's, and not ordinary memory.
            NonNull::new(unsafe { bindings::rust_shim_ioremap(base, len) }.cast::<u8>())
        };
        // INVARIANT: Checked above. Nothing fails once it has been mapped.
        let this = try_pin_init!(Self {
            address: base,
            len,
            tail: Page::alloc_page(GFP_KERNEL | __GFP_ZERO)?,
            mappings <- new_mutex!(Mappings::Live(KVec::new())),
            start: map().ok_or(ENOMEM)?,
            write_combining: add_write_combining(base as usize, *len),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Returns the physical address.
    pub(crate) fn address(&self) -> usize {
        self.address as usize
    }

    /// Returns the size in bytes.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Returns where the tail begins. From there on, only [`Aperture::write`] reaches both copies.
    pub(crate) fn tail_offset(&self) -> usize {
        self.len - self.len % PAGE_SIZE
    }

    pub(super) fn as_ptr(&self) -> *mut u8 {
        self.start.as_ptr()
    }

    /// Whether the framebuffer has been unregistered, after which all access fails with `ENODEV`.
    pub(crate) fn is_revoked(&self) -> bool {
        matches!(*self.mappings.lock(), Mappings::Revoked)
    }

    /// Fills `to` from the device, starting at `offset`.
    pub(crate) fn read(&self, offset: usize, to: &mut [u8]) -> Result {
        let (_mappings, from) = self.access(offset, to.len())?;
        // SAFETY: The range has been checked.
        unsafe { bindings::rust_shim_memcpy_fromio(to.as_mut_ptr().cast(), from, to.len()) };
        Ok(())
    }

    /// Copies `from` to the device at `offset`, with the CPU.
    pub(crate) fn write(&self, offset: usize, from: &[u8]) -> Result {
        let (_mappings, to) = self.access(offset, from.len())?;
        // SAFETY: The range has been checked.
        unsafe { bindings::rust_shim_memcpy_toio(to, from.as_ptr().cast(), from.len()) };
        if offset + from.len() > self.tail_offset() {
            self.load_tail();
        }
        Ok(())
    }

    /// Copies the tail to the device, if any process has the aperture mapped.
    pub(super) fn flush(&self) {
        self.store_tail(&self.mappings.lock());
    }

    /// Ends all access but the console's. A process that touches its mapping gets `SIGBUS`.
    pub(super) fn revoke(&self) {
        let mut mappings = self.mappings.lock();
        let Mappings::Live(nodes) = core::mem::replace(&mut *mappings, Mappings::Revoked) else {
            return;
        };
        for node in nodes {
            // SAFETY: By its invariants the mapping is valid. Closing an area waits for our lock.
            unsafe { bindings::unmap_mapping_range(node.mapping, 0, 0, 1) };
        }
    }

    /// Checks a range, flushes the tail if the range reaches it, and returns its start.
    fn access(&self, offset: usize, len: usize) -> Result<(MutexGuard<'_, Mappings>, *mut c_void)> {
        let mut mappings = self.mappings.lock();
        mappings.nodes()?;
        let end = offset.checked_add(len).filter(|end| *end <= self.len);
        if end.ok_or(EINVAL)? > self.tail_offset() {
            self.store_tail(&mappings);
        }
        Ok((mappings, self.as_ptr().wrapping_add(offset).cast()))
    }

    /// Returns the tail's address in the device's memory and in RAM, and its length.
    fn tail_pointers(&self) -> (*mut c_void, *mut c_void, usize) {
        let io = self.as_ptr().wrapping_add(self.tail_offset());
        // SAFETY: The page is valid, and is not in high memory.
        let ram = unsafe { bindings::rust_shim_page_address(self.tail.as_ptr().cast()) };
        (io.cast(), ram, self.len % PAGE_SIZE)
    }

    fn store_tail(&self, mappings: &Mappings) {
        if matches!(mappings, Mappings::Live(nodes) if !nodes.is_empty()) {
            let (io, ram, len) = self.tail_pointers();
            // SAFETY: Both are valid for that length.
            unsafe { bindings::rust_shim_memcpy_toio(io, ram, len) };
        }
    }

    fn load_tail(&self) {
        let (io, ram, len) = self.tail_pointers();
        // SAFETY: Both are valid for that length, and there is no reference to the page's bytes.
        unsafe { bindings::rust_shim_memcpy_fromio(ram, io, len) };
    }

    /// # Safety
    ///
    /// `vma` is being set up by the `mmap` of a file that keeps this aperture.
    pub(super) unsafe fn map(&self, vma: Vma) -> Result {
        const OPERATIONS: &bindings::vm_operations_struct = &bindings::vm_operations_struct {
            open: Some(Aperture::vm_open),
            close: Some(Aperture::vm_close),
            fault: Some(Aperture::fault),
            // SAFETY: The rest are optional functions.
            ..unsafe { core::mem::zeroed() }
        };

        // SAFETY: `vma` is valid and is being set up, and it has a file.
        let (area, first_page, mapping, is_private) = unsafe {
            (
                VmaNew::from_raw(vma.cast()),
                bindings::rust_shim_vma_pgoff(vma),
                bindings::rust_shim_vma_mapping(vma),
                bindings::rust_shim_vma_is_cow_mapping(vma),
            )
        };
        let pages = (area.end() - area.start()) / PAGE_SIZE;
        if first_page.saturating_add(pages) > self.len.div_ceil(PAGE_SIZE) {
            return Err(EINVAL);
        }
        if is_private {
            // Pages that are inserted at a fault cannot be copied on write.
            area.try_clear_maywrite()?;
        }

        let (mut mappings, _) = self.access(0, 0)?;
        let nodes = mappings.nodes()?;
        if nodes.is_empty() {
            self.load_tail();
        }
        // INVARIANT: The operations count this area's copies, and its end.
        match nodes.iter_mut().find(|it| it.mapping == mapping) {
            Some(node) => node.areas += 1,
            None => nodes.push(MappedNode { mapping, areas: 1 }, GFP_KERNEL)?,
        }
        let this = ptr::from_ref(self).cast_mut().cast();
        // SAFETY: The area is being set up. It keeps its file, and so this aperture.
        unsafe { bindings::rust_shim_vma_set_pfnmap(vma, OPERATIONS, this) };
        Ok(())
    }

    /// # Safety
    ///
    /// `vma` was set up by [`Aperture::map`], or is a copy of one that was, and lasts for `'a`.
    unsafe fn of<'a>(vma: Vma) -> (&'a Self, *mut bindings::address_space) {
        // SAFETY: `map` stored the aperture as the private data, and the area's file keeps it.
        unsafe {
            let this = &*bindings::rust_shim_vma_private_data(vma).cast();
            (this, bindings::rust_shim_vma_mapping(vma))
        }
    }

    /// # Safety
    ///
    /// Only the kernel calls this, and the functions below, for one of our areas.
    unsafe extern "C" fn vm_open(vma: Vma) {
        // SAFETY: The area is ours.
        let (this, mapping) = unsafe { Self::of(vma) };
        let mut mappings = this.mappings.lock();
        let Ok(nodes) = mappings.nodes() else { return };
        if let Some(node) = nodes.iter_mut().find(|it| it.mapping == mapping) {
            node.areas += 1;
        }
    }

    /// # Safety
    ///
    /// See [`Self::vm_open`].
    unsafe extern "C" fn vm_close(vma: Vma) {
        // SAFETY: The area is ours.
        let (this, mapping) = unsafe { Self::of(vma) };
        let mut mappings = this.mappings.lock();
        this.store_tail(&mappings);
        let Ok(nodes) = mappings.nodes() else { return };
        nodes.retain(|node| {
            node.areas -= usize::from(node.mapping == mapping);
            node.areas > 0
        });
    }

    /// # Safety
    ///
    /// See [`Self::vm_open`].
    unsafe extern "C" fn fault(fault: *mut bindings::vm_fault) -> bindings::vm_fault_t {
        // SAFETY: The fault is valid, and its area is ours.
        let ((this, _), page) = unsafe {
            let place = &(*fault).__bindgen_anon_1;
            (Self::of(place.vma), place.pgoff)
        };
        let offset = page.saturating_mul(PAGE_SIZE);
        // Held until the page is in place, where `revoke` finds it.
        let mappings = this.mappings.lock();
        if matches!(*mappings, Mappings::Revoked) || offset >= this.len {
            return bindings::vm_fault_reason_VM_FAULT_SIGBUS;
        }
        // SAFETY: The area is one of page frames that is never copied on write. Either page
        // belongs wholly to the aperture, which outlives the area.
        unsafe {
            if offset < this.tail_offset() {
                let address = this.address + offset as bindings::phys_addr_t;
                bindings::rust_shim_vmf_insert_io(fault, address)
            } else {
                bindings::rust_shim_vmf_insert_ram(fault, this.tail.as_ptr().cast())
            }
        }
    }
}

/// On an x86 without PAT, sets an MTRR for the smallest aligned block that holds a range.
fn add_write_combining(address: usize, len: usize) -> c_int {
    let differing_bits = address ^ (address + (len - 1));
    let block = (differing_bits + 1).next_power_of_two();
    // SAFETY: A BAR is itself an aligned block, so this one lies within it.
    unsafe { bindings::rust_shim_arch_phys_wc_add(address & !(block - 1), block) }
}

#[pinned_drop]
impl PinnedDrop for Aperture {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: We own both, and they have no user left.
        unsafe {
            bindings::rust_shim_arch_phys_wc_del(self.write_combining);
            bindings::rust_shim_iounmap(self.as_ptr().cast());
        }
    }
}
