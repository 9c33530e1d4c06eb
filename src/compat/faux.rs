// SPDX-License-Identifier: GPL-2.0

//! A parent device for a driver that has no hardware.

use kernel::{
    device::{
        Bound,
        Device, //
    },
    faux,
    prelude::*, //
};

/// A device on the faux bus. Not every release says that it is bound.
pub(crate) struct Registration(faux::Registration);

impl Registration {
    pub(crate) fn new(name: &CStr) -> Result<Self> {
        faux::Registration::new(name, None).map(Self)
    }

    pub(crate) fn device(&self) -> &Device<Bound> {
        let device: &Device = self.0.as_ref().as_ref();
        // SAFETY: Creating a faux device fails unless it binds, and only destroying it unbinds it.
        unsafe { device.as_bound() }
    }
}
