// SPDX-License-Identifier: GPL-2.0

//! The driver's own interfaces: two functions for `companion.rs`, and the framebuffer's ioctls.

/// The framebuffer's private ioctls, from `ivtvfb.h` and `ivtvfb-blit.h`.
#[cfg(IVTV_FB)]
pub(crate) mod ioctl {
    pub(crate) use crate::compat::bindings::{
        IVTVFB_IOC_COPY_AREA, IVTVFB_IOC_DMA_FRAME, IVTVFB_IOC_FILL_RECT,
    };
}

/// Exports the two functions that enable and disable a feature.
///
/// `register` is a `fn(&Feature, ModuleGuard) -> Result`, and `unregister` a `fn(&Feature)`. The
/// companion module cannot finish unloading until every clone of the guard has been dropped.
macro_rules! export_feature_registry {
    (register: $register:expr, unregister: $unregister:expr) => {
        #[expect(unsafe_code, reason = "other modules find these by their names")]
        const _: () = {
            use $crate::{compat::module::ModuleGuard, features::Feature};

            /// # Safety
            ///
            /// `owner` is the calling module.
            #[no_mangle]
            unsafe extern "C" fn ivtv_register_feature(
                owner: *mut c_void,
                feature: &Feature,
            ) -> c_int {
                // SAFETY: The caller is running, and uses this symbol.
                let owner = unsafe { ModuleGuard::from_raw(owner.cast()) };
                ::kernel::error::from_result(|| $register(feature, owner).map(|()| 0))
            }

            #[no_mangle]
            extern "C" fn ivtv_unregister_feature(feature: &Feature) {
                $unregister(feature);
            }
        };
    };
}
pub(crate) use export_feature_registry;
