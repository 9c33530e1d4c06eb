// SPDX-License-Identifier: GPL-2.0

//! A PCI driver, with the system sleep and shutdown that `kernel::pci` does not pass on.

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

/// Defines a table of `pci::DeviceId`s, and exports it for modprobe.
macro_rules! id_table {
    ($name:ident, [$($id:expr),* $(,)?]) => {
        #[cfg(HAS_SINGLE_ID_TABLE)]
        ::kernel::pci_device_table!($name, (), [$(($id, ())),*]);
        #[cfg(not(HAS_SINGLE_ID_TABLE))]
        ::kernel::pci_device_table!($name, MODULE_ID_TABLE, (), [$(($id, ())),*]);
    };
}
pub(crate) use id_table;

/// A PCI driver with power management. The PCI core saves and restores the configuration space.
pub(crate) trait Driver {
    /// What a bound device keeps. It is dropped at an unbind, before devres releases anything.
    type Data<'bound>: Send + 'bound;

    /// Comes from [`id_table!`].
    const ID_TABLE: pci::IdTable<()>;

    /// Binds a device. Root can force one that is not in the table on any driver.
    fn probe<'bound>(device: &'bound pci::Device<Core<'_>>) -> Result<Self::Data<'bound>>;

    /// Quiesces the device before any kind of sleep. Processes are frozen.
    fn suspend(data: &Self::Data<'_>);

    /// Follows each `suspend`. The device may have lost power. No driver can be bound yet.
    fn resume(device: &pci::Device<Core<'_>>, data: &Self::Data<'_>);

    /// Quiesces the device for a reboot or power-off. Processes may still be running.
    fn shut_down(data: &Self::Data<'_>);
}

/// Takes the place of [`pci::Adapter`] in `module_driver!`.
pub(crate) struct Adapter<T>(PhantomData<T>);

#[cfg(HAS_OPTIONAL_ID_INFO)]
type IdInfo<'a> = Option<&'a ()>;
#[cfg(not(HAS_OPTIONAL_ID_INFO))]
type IdInfo<'a> = &'a ();

impl<T: Driver> pci::Driver for Adapter<T> {
    type IdInfo = ();
    type Data<'bound> = T::Data<'bound>;

    const ID_TABLE: pci::IdTable<()> = T::ID_TABLE;

    fn probe<'bound>(
        device: &'bound pci::Device<Core<'_>>,
        _info: IdInfo<'bound>,
    ) -> impl PinInit<T::Data<'bound>, Error> + 'bound {
        T::probe(device)
    }
}

// SAFETY: The layout is that of the adapter which does the registering.
unsafe impl<T: Driver> DriverLayout for Adapter<T> {
    type DriverType = bindings::pci_driver;
    type DriverData<'bound> = T::Data<'bound>;
    const DEVICE_DRIVER_OFFSET: usize = pci::Adapter::<Self>::DEVICE_DRIVER_OFFSET;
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
            pci::Adapter::<Self>::register(driver, name, module)
        }
    }

    unsafe fn unregister(driver: &Opaque<bindings::pci_driver>) {
        // SAFETY: The call has our safety requirements.
        unsafe { pci::Adapter::<Self>::unregister(driver) }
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
