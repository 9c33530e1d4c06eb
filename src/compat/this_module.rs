// SPDX-License-Identifier: GPL-2.0

//! C's `THIS_MODULE`, which `module!` offers under another name in each release.
//!
//! The companion modules compile this file too.

use kernel::bindings::module;

/// The module that this code is part of, or null if it is built in.
#[cfg(MODULE)]
pub(crate) const THIS_MODULE: *mut module = {
    unsafe extern "C" {
        // Only its address matters.
        static mut __this_module: u8;
    }
    (&raw mut __this_module).cast()
};

#[cfg(not(MODULE))]
pub(crate) const THIS_MODULE: *mut module = core::ptr::null_mut();
