// SPDX-License-Identifier: GPL-2.0

//! System sleep and shutdown for a PCI driver, which `kernel::pci` does not pass on.

use core::marker::PhantomData;

use kernel::{
    bindings,
    device::{
        Core,
        CoreInternal, //
    },
    driver::{
        DriverLayout,
        RegistrationOps, //
    },
    pci,
    prelude::*,
    types::Opaque,
    ThisModule, //
};

/// A PCI driver with power management. The PCI core saves and restores the configuration space.
pub(crate) trait Driver: pci::Driver {
    /// Quiesces the device before any kind of sleep. Processes are frozen.
    fn suspend(data: &Self::Data<'_>);

    /// Follows each `suspend`. The device may have lost power. No driver can be bound yet.
    fn resume(device: &pci::Device<Core<'_>>, data: &Self::Data<'_>);

    /// Quiesces the device for a reboot or power-off. Processes may still be running.
    fn shut_down(data: &Self::Data<'_>);
}

/// Takes the place of [`pci::Adapter`] in `module_driver!`.
pub(crate) struct Adapter<T>(PhantomData<T>);

// SAFETY: The layout is that of the adapter which does the registering.
unsafe impl<T: Driver> DriverLayout for Adapter<T> {
    type DriverType = bindings::pci_driver;
    type DriverData<'bound> = T::Data<'bound>;
    const DEVICE_DRIVER_OFFSET: usize = pci::Adapter::<T>::DEVICE_DRIVER_OFFSET;
}

// SAFETY: Both calls are passed on to an adapter that gives the same guarantee.
unsafe impl<T: Driver> RegistrationOps for Adapter<T> {
    unsafe fn register(
        driver: &Opaque<bindings::pci_driver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: Nothing else uses the structure yet, and the call has our safety requirements.
        unsafe {
            (*driver.get()).driver.pm = Self::OPERATIONS;
            (*driver.get()).shutdown = Some(Self::shut_down);
            pci::Adapter::<T>::register(driver, name, module)
        }
    }

    unsafe fn unregister(driver: &Opaque<bindings::pci_driver>) {
        // SAFETY: The call has our safety requirements.
        unsafe { pci::Adapter::<T>::unregister(driver) }
    }
}

impl<T: Driver> Adapter<T> {
    const OPERATIONS: &'static bindings::dev_pm_ops = &bindings::dev_pm_ops {
        suspend: Some(Self::suspend),
        freeze: Some(Self::suspend),
        poweroff: Some(Self::suspend),
        resume: Some(Self::resume),
        thaw: Some(Self::resume),
        restore: Some(Self::resume),
        // SAFETY: The other fields are optional functions.
        ..unsafe { core::mem::zeroed() }
    };

    /// # Safety
    ///
    /// `raw` is bound to `T`, and locked by the driver core.
    unsafe fn with_data(
        raw: *mut bindings::pci_dev,
        action: impl FnOnce(&pci::Device<Core<'_>>, &T::Data<'_>),
    ) {
        // SAFETY: `pci::Device` is a transparent wrapper, and this is a callback of its bus.
        let device = unsafe { &*raw.cast::<pci::Device<CoreInternal<'_>>>() };
        // SAFETY: The probe has succeeded, and stored data of this type.
        let data = unsafe { device.as_ref().drvdata_borrow::<T::Data<'_>>() };
        action(device, &data);
    }

    /// # Safety
    ///
    /// Only the PCI core calls this.
    unsafe extern "C" fn suspend(raw: *mut bindings::device) -> c_int {
        // SAFETY: It passes a PCI device that is bound to `T` and locked.
        unsafe {
            let raw = kernel::container_of!(raw, bindings::pci_dev, dev);
            Self::with_data(raw, |_, data| T::suspend(data));
        }
        0
    }

    /// # Safety
    ///
    /// Only the PCI core calls this.
    unsafe extern "C" fn resume(raw: *mut bindings::device) -> c_int {
        // SAFETY: It passes a PCI device that is bound to `T` and locked.
        unsafe {
            let raw = kernel::container_of!(raw, bindings::pci_dev, dev);
            Self::with_data(raw, T::resume);
        }
        0
    }

    /// # Safety
    ///
    /// Only the PCI core calls this.
    unsafe extern "C" fn shut_down(raw: *mut bindings::pci_dev) {
        // SAFETY: It passes a device that is bound to `T` and locked.
        unsafe { Self::with_data(raw, |_, data| T::shut_down(data)) };
    }
}
