// SPDX-License-Identifier: GPL-2.0

//! A file in a node's directory in sysfs.

use kernel::{
    container_of,
    error::to_result,
    fmt,
    page::PAGE_SIZE,
    prelude::*,
    str::Formatter,
    types::Opaque, //
};

use crate::compat::bindings;

type Show = dyn Fn(&mut dyn fmt::Write) -> fmt::Result + Send + Sync;

/// A file that every user may read, for [`NodeConfig`](super::NodeConfig).
///
/// # Invariants
///
/// `raw` is initialised, with [`Self::read`] as its function.
#[pin_data]
pub(crate) struct Attribute {
    #[pin]
    raw: Opaque<bindings::device_attribute>,
    show: KBox<Show>,
}

// SAFETY: Nothing changes `raw`, and `show` is `Send` and `Sync`.
unsafe impl Send for Attribute {}
// SAFETY: As above.
unsafe impl Sync for Attribute {}

impl Attribute {
    /// Makes a file whose contents, less than a page, `show` prints. That may sleep.
    pub(crate) fn new(
        name: &'static CStr,
        show: impl Fn(&mut dyn fmt::Write) -> fmt::Result + Send + Sync + 'static,
    ) -> Result<Pin<KBox<Self>>> {
        let show: KBox<Show> = KBox::new(show, GFP_KERNEL)?;
        let this = pin_init!(Self {
            // SAFETY: The slot is ours to write, and the name is static.
            raw <- Opaque::ffi_init(|slot| unsafe {
                bindings::rust_shim_device_attr_init(slot, name.as_char_ptr(), 0o444, Some(Self::read))
            }),
            show,
        });
        KBox::pin_init(this, GFP_KERNEL)
    }

    /// # Safety
    ///
    /// `device` is registered, and `self` lasts until it has been unregistered.
    pub(super) unsafe fn add_to(&self, device: *mut bindings::device) -> Result {
        // SAFETY: The caller's promise. Unregistering removes the file, and waits for its readers.
        to_result(unsafe { bindings::rust_shim_device_create_file(device, self.raw.get()) })
    }

    /// # Safety
    ///
    /// Only sysfs calls this, for the file of an `Attribute`.
    unsafe extern "C" fn read(
        _device: *mut bindings::device,
        raw: *mut bindings::device_attribute,
        page: *mut c_char,
    ) -> isize {
        // SAFETY: The attribute outlasts its file. The page is cleared, and ours for the call.
        let (this, page) = unsafe {
            (
                &*container_of!(Opaque::cast_from(raw), Self, raw),
                core::slice::from_raw_parts_mut(page, PAGE_SIZE - 1),
            )
        };
        let mut to = Formatter::new(page);
        match (this.show)(&mut to) {
            Ok(()) => to.bytes_written() as isize,
            Err(_) => EFBIG.to_errno() as isize,
        }
    }
}
