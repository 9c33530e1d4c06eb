// SPDX-License-Identifier: GPL-2.0

//! The driver's version, which `src/version.h` defines.

use kernel::prelude::*;

use crate::compat::bindings;

pub(crate) fn version() -> &'static CStr {
    // SAFETY: The shim returns a string literal.
    unsafe { CStr::from_char_ptr(bindings::rust_shim_version()) }
}
