// SPDX-License-Identifier: GPL-2.0

//! A companion module's end of its link to the driver. The other end is in `exports.rs`.

use kernel::{
    error::from_err_ptr,
    prelude::*, //
};

use crate::features::Feature;

extern "C" {
    fn ivtv_switch_on(owner: *mut c_void, feature: &Feature) -> *mut c_void;
    fn ivtv_switch_off(ticket: *mut c_void);
}

/// Keeps a feature of the driver on.
///
/// It belongs in the module's own state, so that it is dropped before the module goes away.
///
/// # Invariants
///
/// `ticket` came from `ivtv_switch_on`, and has not been handed back.
pub(crate) struct SwitchedOn {
    ticket: *mut c_void,
}

// SAFETY: Any thread may hand the ticket back.
unsafe impl Send for SwitchedOn {}
// SAFETY: A shared reference gives access to nothing.
unsafe impl Sync for SwitchedOn {}

impl SwitchedOn {
    pub(crate) fn new(feature: Feature) -> Result<Self> {
        let owner = kernel::module::this_module::<crate::LocalModule>().as_ptr();
        // SAFETY: This module drops its state, and so hands the ticket back, before it goes away.
        let ticket = from_err_ptr(unsafe { ivtv_switch_on(owner.cast(), &feature) })?;
        // INVARIANT: Established just above.
        Ok(Self { ticket })
    }
}

impl Drop for SwitchedOn {
    fn drop(&mut self) {
        // SAFETY: By the invariants the ticket is valid.
        unsafe { ivtv_switch_off(self.ticket) };
    }
}
