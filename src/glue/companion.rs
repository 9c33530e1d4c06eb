// SPDX-License-Identifier: GPL-2.0

//! A companion module's calls into the driver, which `exports.rs` defines.

use kernel::{
    error::to_result,
    prelude::*, //
};

use crate::{
    compat::this_module::THIS_MODULE,
    features::Feature, //
};

unsafe extern "C" {
    fn ivtv_register_feature(owner: *mut c_void, feature: &Feature) -> c_int;
    safe fn ivtv_unregister_feature(feature: &Feature);
}

/// Keeps a feature of the driver enabled. It belongs in the companion module's own state.
///
/// Leaking it is safe: the driver guards the module, so unloading would block.
pub(crate) struct Registration(Feature);

impl Registration {
    pub(crate) fn new(feature: Feature) -> Result<Self> {
        // SAFETY: That is the calling module.
        to_result(unsafe { ivtv_register_feature(THIS_MODULE.cast(), &feature) })?;
        Ok(Self(feature))
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        ivtv_unregister_feature(&self.0);
    }
}
