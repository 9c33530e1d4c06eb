// SPDX-License-Identifier: GPL-2.0

//! What a device and its nodes can do.

use kernel::prelude::*;

use crate::{
    compat::{
        bindings,
        set_name, //
    },
    media::macros::flags, //
};

flags! {
    /// What a device or a node can do.
    struct Capabilities(u32) = V4L2_CAP_ {
        AUDIO, RADIO, READWRITE, SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT, STREAMING, TUNER,
        VBI_CAPTURE, VIDEO_CAPTURE, VIDEO_OUTPUT, VIDEO_OUTPUT_OVERLAY,
    }
}

/// The reply to `VIDIOC_QUERYCAP`. The core adds the version.
pub(crate) struct DeviceInfo {
    /// The name of the module.
    pub(crate) driver: &'static CStr,
    /// The name of the product.
    pub(crate) card: &'static CStr,
    /// Where the device is. The core knows that by itself for a PCI or a platform device.
    pub(crate) bus_info: Option<&'static CStr>,
    /// What all nodes together can do. What this node can do is added.
    pub(crate) device: Capabilities,
    /// What this node can do.
    pub(crate) node: Capabilities,
}

impl DeviceInfo {
    pub(super) fn write_to(&self, raw: &mut bindings::v4l2_capability) {
        set_name(&mut raw.driver, self.driver);
        set_name(&mut raw.card, self.card);
        if let Some(bus_info) = self.bus_info {
            set_name(&mut raw.bus_info, bus_info);
        }
        raw.capabilities = (self.device | self.node).bits() | bindings::V4L2_CAP_DEVICE_CAPS;
        raw.device_caps = self.node.bits();
    }
}
