// SPDX-License-Identifier: GPL-2.0

//! Attaching subdevices that are chips on an I2C bus, and binding them again.

use core::ptr;

use kernel::{
    error::to_result,
    prelude::*, //
};

use super::Groups;
use crate::{
    compat::{
        bindings,
        set_name,
        this_module, //
    },
    media::{
        i2c,
        v4l2::{
            Device,
            Registration, //
        }, //
    }, //
};

/// An I2C driver that is known to make a subdevice, with any platform data that it is to get.
///
/// C takes both facts on trust, so whoever names a driver has to vouch for it.
#[derive(Clone, Copy)]
pub(crate) struct I2cDriver {
    name: &'static CStr,
    platform_data: Option<&'static dyn Sync>,
}

impl I2cDriver {
    /// Names a driver by an entry of its `i2c_device_id` table.
    ///
    /// # Safety
    ///
    /// The driver that binds to `name`:
    /// - stores its `v4l2_subdev` as the client's data, and unregisters it when it is removed;
    /// - expects platform data, if it is given any, of just this type, and only reads it;
    /// - uses no more than 64 bytes of a line, if it has `decode_vbi_line`.
    pub(crate) const unsafe fn new(
        name: &'static CStr,
        platform_data: Option<&'static dyn Sync>,
    ) -> Self {
        Self {
            name,
            platform_data,
        }
    }

    /// Returns the name that the driver binds to.
    pub(crate) const fn name(&self) -> &'static CStr {
        self.name
    }
}

/// Where a chip is on the bus.
#[derive(Clone, Copy)]
pub(crate) enum I2cAddress<'a> {
    /// At this address, where only its driver looks for it.
    Fixed(u16),
    /// At the first of these that answers.
    Probed(&'a [u16]),
}

/// The name that a subdevice's driver gave it, which tells the exact chip.
pub(crate) struct SubdevName([u8; 52]);

impl SubdevName {
    /// Whether the name begins with `chip`. The bus and the address follow that.
    pub(crate) fn starts_with(&self, chip: &CStr) -> bool {
        self.0.starts_with(chip.to_bytes())
    }
}

/// An adapter that belongs to a [`Registration`], and so lasts as long as its subdevices.
pub(crate) struct SubdevBus<'a> {
    device: &'a Device,
    adapter: &'a i2c::Adapter,
}

impl Registration {
    /// Takes over `adapter`, so that subdevices can be attached to it.
    pub(crate) fn add_i2c_adapter(
        &mut self,
        adapter: Pin<KBox<i2c::Adapter>>,
    ) -> Result<SubdevBus<'_>> {
        self.adapters.push(adapter, GFP_KERNEL)?;
        Ok(SubdevBus {
            device: self.device(),
            adapter: self.adapters.last().ok_or(ENOMEM)?,
        })
    }
}

impl SubdevBus<'_> {
    /// Returns the adapter, for clients that are not subdevices.
    pub(crate) fn adapter(&self) -> &i2c::Adapter {
        self.adapter
    }

    /// Loads `driver` and binds it to a chip. Fails with `ENODEV` if the chip is not there.
    pub(crate) fn attach(
        &mut self,
        driver: I2cDriver,
        address: I2cAddress<'_>,
        group: Groups,
    ) -> Result<SubdevName> {
        let mut info = bindings::i2c_board_info::default();
        set_name(&mut info.type_, driver.name);
        if let Some(data) = driver.platform_data {
            info.platform_data = ptr::from_ref(data).cast_mut().cast();
        }
        let mut candidates = None;
        match address {
            I2cAddress::Fixed(address) => info.addr = address,
            I2cAddress::Probed(addresses) => candidates = Some(i2c::address_list(addresses)?),
        }
        let candidates = candidates.as_ref().map_or(ptr::null(), KVec::as_ptr);

        // Others may have the device already, and must not walk its list while that grows.
        // SAFETY: The device and the adapter are registered, the driver makes a subdevice, and its
        // platform data is static. The rest outlives the call.
        self.device.subdev_access.with_exclusive_access(|| unsafe {
            let (device, adapter) = (self.device.as_raw(), self.adapter.as_raw());
            let subdev =
                bindings::v4l2_i2c_new_subdev_board(device, adapter, &mut info, candidates);
            if subdev.is_null() {
                return Err(ENODEV);
            }
            (*subdev).grp_id = group.0;
            Ok(SubdevName((*subdev).name))
        })?
    }
}

impl Device {
    /// Lets the subdevices' drivers probe their chips again. Most set a chip up only then.
    ///
    /// Those in `spared` are left as they are. One that fails to come back is gone, and the result
    /// is `ENODEV`.
    pub(crate) fn rebind_subdevs(&self, spared: Option<Groups>) -> Result {
        // SAFETY: Exclusive access keeps the adapters, and so their clients, from being removed.
        // By the invariants each subdevice has an `I2cDriver`, which stores it as the client's data
        // and takes it off our list when it is released.
        self.subdev_access.with_exclusive_access(|| unsafe {
            let mut clients = KVec::new();
            for subdev in self.raw_subdevs() {
                let (client, group) = ((*subdev).dev, (*subdev).grp_id);
                if spared.is_none_or(|spared| spared.0 & group == 0) {
                    clients.push((client, group), GFP_KERNEL)?;
                }
            }
            // All at once, because a tuner's probe looks at the parts that are bound already.
            for &(client, _) in &clients {
                bindings::device_release_driver(client);
            }
            let mut result = Ok(());
            for &(client, group) in &clients {
                let rebound = (bindings::device_attach(client) == 1).then(|| {
                    let subdev = (*client).driver_data.cast::<bindings::v4l2_subdev>();
                    (*subdev).grp_id = group;
                    bindings::__v4l2_device_register_subdev(self.as_raw(), subdev, this_module())
                });
                result = result.and(rebound.ok_or(ENODEV).and_then(to_result));
            }
            result
        })?
    }
}
