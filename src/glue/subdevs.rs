// SPDX-License-Identifier: GPL-2.0

//! The drivers of the chips that are subdevices on some board.

use crate::{
    compat::bindings,
    media::v4l2::I2cDriver, //
};

pub(crate) use crate::compat::bindings::{
    SAA7115_FREQ_FL_APLL,
    SAA7115_FREQ_FL_UCGC, //
};

macro_rules! drivers {
    ($($constant:ident = $name:literal $(with $data:expr)?;)*) => {$(
        pub(crate) const $constant: I2cDriver = {
            let data: &[&'static dyn Sync] = &[$(&$data)?];
            // SAFETY: Each driver below calls `v4l2_i2c_subdev_init` in its probe, and unregisters
            // the subdevice on removal. Only cx25840 gets platform data, which is of its own type.
            // Only cx25840 and saa7115 decode VBI lines, and use at most 50 bytes.
            unsafe { I2cDriver::new($name, data.first().copied()) }
        };
    )*};
}

drivers! {
    CS53L32A = c"cs53l32a";
    CX25840 = c"cx25840" with bindings::cx25840_platform_data { pvr150_workaround: 0 };
    CX25840_WITH_PVR150_WORKAROUND = c"cx25840"
        with bindings::cx25840_platform_data { pvr150_workaround: 1 };
    M52790 = c"m52790";
    MSP3400 = c"msp3400";
    SAA7114 = c"saa7114";
    SAA7115 = c"saa7115";
    SAA7127 = c"saa7127_auto";
    SAA717X = c"saa717x";
    TUNER = c"tuner";
    UPD64031A = c"upd64031a";
    UPD64083 = c"upd64083";
    VP27SMPX = c"vp27smpx";
    WM8739 = c"wm8739";
    WM8775 = c"wm8775";
}
