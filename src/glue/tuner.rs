// SPDX-License-Identifier: GPL-2.0

//! Telling the kernel's tuner driver which tuner a board has.

use kernel::prelude::*;

use crate::{
    compat::{
        bindings,
        errno::EOPNOTSUPP, //
    },
    media::{
        i2c,
        v4l2::Subdevs, //
    }, //
};

/// The type of a tuner that the kernel does not know.
pub(crate) const TUNER_ABSENT: u32 = bindings::TUNER_ABSENT;
/// The highest tuner type that the kernel knows.
pub(crate) const LAST_TUNER: u32 = bindings::TUNER_TENA_TNF_931D_DFDR1;

/// A bus that can reset an Xceive tuner on it, whose driver asks for that.
pub(crate) trait TunerReset: i2c::Bus {
    /// Pulses the tuner's reset line.
    fn reset_tuner(&self);
}

/// Sets the type of the tuners among `subdevs`. An XC2028 is reset through its bus, if a `B`.
///
/// Fails for an XC2028 if the kernel tree that we were built in does not describe it.
pub(crate) fn set_type<B: TunerReset>(subdevs: Subdevs<'_>, tuner: u32, has_radio: bool) -> Result {
    const XC2028_MESSAGE_LIMIT: c_int = 64;

    let is_xc2028 = tuner == bindings::TUNER_XC2028;
    let radio = if has_radio {
        bindings::tuner_mode_T_RADIO
    } else {
        0
    };
    let mut setup = bindings::tuner_setup {
        addr: bindings::ADDR_UNSET as u16,
        type_: tuner,
        mode_mask: bindings::tuner_mode_T_ANALOG_TV | radio,
        config: core::ptr::null_mut(),
        tuner_callback: is_xc2028.then_some(xc2028_callback::<B>),
    };
    // SAFETY: The subdevices exist, and are all clients of an `Adapter`, as the callback requires.
    let configured = subdevs.with_raw(|device, groups| unsafe {
        bindings::rust_shim_tuner_s_type_addr(device, groups, &mut setup);
        !is_xc2028 || bindings::rust_shim_configure_xc2028(device, groups, XC2028_MESSAGE_LIMIT)
    });
    configured.filter(|done| *done).map(drop).ok_or(EOPNOTSUPP)
}

/// # Safety
///
/// Only the driver of an XC2028 on an [`i2c::Adapter`] calls this.
unsafe extern "C" fn xc2028_callback<B: TunerReset>(
    algo_data: *mut c_void,
    _component: c_int,
    command: c_int,
    _argument: c_int,
) -> c_int {
    const XC2028_TUNER_RESET: c_int = 0;

    // SAFETY: That driver passes the `algo_data` of its adapter, which outlives its clients.
    let Some(bus) = (unsafe { i2c::Adapter::bus_from_algo_data::<B>(algo_data) }) else {
        return EINVAL.to_errno();
    };
    if command == XC2028_TUNER_RESET {
        bus.reset_tuner();
    }
    0
}
