// SPDX-License-Identifier: GPL-2.0

//! The driver's end of its link to the companion modules. The other end is in `companion.rs`.

use kernel::{
    prelude::*,
    sync::{
        Arc,
        Completion, //
    },
    types::ForeignOwnable, //
};

use crate::{
    compat::bindings,
    features::Feature, //
};

/// What the driver does when a companion module comes or goes.
pub(crate) trait Switchboard {
    /// Switches `feature` on. On failure, it has to drop every clone of `owner`.
    fn switch_on(feature: &Feature, owner: Owner) -> Result;

    /// Switches `feature` off, and drops every clone of its owner.
    fn switch_off(feature: &Feature);
}

/// A companion module, which an open device can keep from being unloaded.
///
/// Unloading it waits until the last clone of this has been dropped.
#[derive(Clone)]
pub(crate) struct Owner(Arc<Loan>);

impl Owner {
    pub(crate) fn as_raw(&self) -> *mut bindings::module {
        self.0.module.cast()
    }
}

/// # Invariants
///
/// `module` is valid until `ticket.returned` is completed.
struct Loan {
    module: *mut c_void,
    ticket: Arc<Ticket>,
}

// SAFETY: A module belongs to no thread.
unsafe impl Send for Loan {}
// SAFETY: As above.
unsafe impl Sync for Loan {}

impl Drop for Loan {
    fn drop(&mut self) {
        self.ticket.returned.complete_all();
    }
}

/// What a companion module holds while its feature is on.
#[pin_data]
struct Ticket {
    feature: Feature,
    #[pin]
    returned: Completion,
}

/// Makes a [`Switchboard`] the one that the companion modules reach.
macro_rules! export_switchboard {
    ($type:ty) => {
        #[expect(unsafe_code, reason = "other modules find these by their names")]
        const _: () = {
            use $crate::glue::exports;

            /// # Safety
            ///
            /// As for [`exports::switch_on`].
            #[no_mangle]
            unsafe extern "C" fn ivtv_switch_on(
                module: *mut c_void,
                feature: &$crate::features::Feature,
            ) -> *mut c_void {
                // SAFETY: The caller's promise.
                unsafe { exports::switch_on::<$type>(module, feature) }
                    .unwrap_or_else(Error::to_ptr)
            }

            /// # Safety
            ///
            /// As for [`exports::switch_off`].
            #[no_mangle]
            unsafe extern "C" fn ivtv_switch_off(ticket: *mut c_void) {
                // SAFETY: The caller's promise.
                unsafe { exports::switch_off::<$type>(ticket) }
            }
        };
    };
}
pub(crate) use export_switchboard;

/// Returns a ticket for [`switch_off`].
///
/// # Safety
///
/// `module` stays valid until this has failed, or `switch_off` has returned.
pub(crate) unsafe fn switch_on<S: Switchboard>(
    module: *mut c_void,
    feature: &Feature,
) -> Result<*mut c_void> {
    let ticket = pin_init!(Ticket {
        feature: *feature,
        returned <- Completion::new(),
    });
    let ticket = Arc::pin_init(ticket, GFP_KERNEL)?;
    // INVARIANT: Both ways to end the caller's promise wait for the completion.
    let loan = Loan {
        module,
        ticket: ticket.clone(),
    };
    S::switch_on(feature, Owner(Arc::new(loan, GFP_KERNEL)?))
        .inspect_err(|_| ticket.returned.wait_for_completion())?;
    Ok(ticket.into_foreign())
}

/// # Safety
///
/// `ticket` came from [`switch_on`], and is not used again.
pub(crate) unsafe fn switch_off<S: Switchboard>(ticket: *mut c_void) {
    // SAFETY: The caller's promise.
    let ticket = unsafe { Arc::<Ticket>::from_foreign(ticket) };
    S::switch_off(&ticket.feature);
    ticket.returned.wait_for_completion();
}

/// Has modprobe load a module, and does not wait for it.
pub(crate) fn request_module(name: &CStr) {
    // SAFETY: The name is a string.
    unsafe { bindings::rust_shim_request_module_nowait(name.as_char_ptr()) };
}
