// SPDX-License-Identifier: GPL-2.0

//! Attaching subdevices, and calling their operations.
//!
//! Calls go to groups, so no pointer to a subdevice is ever kept. As is usual for a bridge, a
//! subdevice that is missing, lacks the operation or fails it is passed over.

use core::ptr;

use kernel::{
    error::to_result,
    prelude::*, //
};

use super::{
    entries,
    uapi::{
        Frequency,
        RawVbiFormat,
        SlicedVbiFormat,
        StandardId,
        Tuner, //
    },
    Device,
    Registration, //
};
use crate::{
    compat::{
        bindings,
        set_name,
        this_module, //
    },
    media::i2c, //
};

/// A set of subdevice groups.
#[derive(Clone, Copy)]
pub(crate) struct Groups(u32);

impl Groups {
    pub(crate) const ALL: Self = Self(u32::MAX);

    /// Returns the group with this number, from 0 to 31.
    pub(crate) const fn numbered(number: u32) -> Self {
        Self(1u32.wrapping_shl(number))
    }
}

/// Where a chip is on the bus.
#[derive(Clone, Copy)]
pub(crate) enum Address<'a> {
    Fixed(u16),
    /// At the first of these that answers.
    Probed(&'a [u16]),
}

/// Describes a subdevice to attach.
pub(crate) struct SubdevConfig<'a> {
    pub(crate) driver: &'a CStr,
    pub(crate) address: Address<'a>,
    pub(crate) group: Groups,
    /// For a cx25840 alone: whether its tuner's audio needs the PVR-150 work-around.
    pub(crate) cx25840_workaround: Option<bool>,
}

/// The name that a subdevice's driver gave it, which tells the exact chip.
pub(crate) struct SubdevName([u8; 52]);

impl SubdevName {
    pub(crate) fn starts_with(&self, chip: &CStr) -> bool {
        self.0.starts_with(chip.to_bytes())
    }
}

impl Registration {
    /// Loads a chip's driver and binds it. Fails with `ENODEV` if the chip is not there.
    pub(crate) fn attach_subdev(&mut self, config: SubdevConfig<'_>) -> Result<SubdevName> {
        // The driver reads these whenever it binds.
        static CX25840: [bindings::cx25840_platform_data; 2] = [
            bindings::cx25840_platform_data {
                pvr150_workaround: 0,
            },
            bindings::cx25840_platform_data {
                pvr150_workaround: 1,
            },
        ];
        let [plain, with_workaround] = &CX25840;

        let mut info = bindings::i2c_board_info::default();
        set_name(&mut info.type_, config.driver);
        if let Some(needed) = config
            .cx25840_workaround
            .filter(|_| config.driver == c"cx25840")
        {
            let data = if needed { with_workaround } else { plain };
            info.platform_data = ptr::from_ref(data).cast_mut().cast();
        }
        let mut candidates = None;
        match config.address {
            Address::Fixed(address) => info.addr = address,
            Address::Probed(addresses) => candidates = Some(i2c::address_list(addresses)?),
        }
        let candidates = candidates.as_ref().map_or(ptr::null(), KVec::as_ptr);

        // SAFETY: The device and the adapter are registered, and the rest outlives the call. A
        // subdevice that is returned exists until we are dropped.
        unsafe {
            let (device, adapter) = (self.device().as_raw(), self.adapter.as_raw());
            let subdev =
                bindings::v4l2_i2c_new_subdev_board(device, adapter, &mut info, candidates);
            if subdev.is_null() {
                return Err(ENODEV);
            }
            (*subdev).grp_id = config.group.0;
            Ok(SubdevName((*subdev).name))
        }
    }
}

/// A VBI line that a digitiser's driver has made sense of.
pub(crate) struct DecodedLine {
    pub(crate) service: u32,
    pub(crate) field: u32,
    pub(crate) number: u32,
    pub(crate) data: [u8; 42],
}

/// Some of a device's subdevices.
#[derive(Clone, Copy)]
pub(crate) struct Subdevs<'a> {
    device: &'a Device,
    groups: Groups,
}

impl Device {
    /// # Safety
    ///
    /// The caller is inside the gate, or has shut it, for as long as it uses the result.
    pub(super) unsafe fn raw_subdevs(&self) -> impl Iterator<Item = *mut bindings::v4l2_subdev> {
        // SAFETY: The caller keeps the list as it is, and each of its links is in a subdevice.
        unsafe {
            entries(&raw mut (*self.as_raw()).subdevs)
                .map(|link| kernel::container_of!(link, bindings::v4l2_subdev, list))
        }
    }

    /// Lets the subdevices' drivers probe their chips again. Most set a chip up only then.
    ///
    /// Those in `spared` are left as they are. One that fails to come back is gone, and the result
    /// is `ENODEV`.
    pub(crate) fn rebind_subdevs(&self, spared: Option<Groups>) -> Result {
        // SAFETY: The gate is shut, and keeps the adapter and so its clients from being removed.
        // Every subdevice is an I2C client's, whose driver stores it as its data, and takes it
        // off our list when it is released.
        self.gate.exclude(|| unsafe {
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

    pub(crate) fn subdevs(&self, groups: Groups) -> Subdevs<'_> {
        Subdevs {
            device: self,
            groups,
        }
    }
}

/// Defines methods that pass their arguments, which must be plain data, straight to a shim.
macro_rules! operations {
    ($($(#[$doc:meta])* fn $name:ident($($arg:ident: $type:ty),*) = $shim:ident;)*) => {$(
        $(#[$doc])*
        pub(crate) fn $name(self, $($arg: $type),*) {
            // SAFETY: The subdevices exist, and the arguments are plain data.
            self.call(|device, groups| unsafe { bindings::$shim(device, groups, $($arg),*) });
        }
    )*};
}

impl Subdevs<'_> {
    /// Runs `shim` if the subdevices still exist, and keeps them until it returns.
    fn call<R>(self, shim: impl FnOnce(*mut bindings::v4l2_device, u32) -> R) -> Option<R> {
        let _inside = self.device.gate.enter().ok()?;
        Some(shim(self.device.as_raw(), self.groups.0))
    }

    operations! {
        fn load_firmware() = rust_shim_core_load_fw;
        fn log_status() = rust_shim_core_log_status;
        fn reset(value: u32) = rust_shim_core_reset;
        fn select_radio() = rust_shim_tuner_s_radio;
        fn tuner(tuner: &mut Tuner) = rust_shim_tuner_g_tuner;
        fn set_tuner(tuner: &Tuner) = rust_shim_tuner_s_tuner;
        fn frequency(frequency: &mut Frequency) = rust_shim_tuner_g_frequency;
        fn set_frequency(frequency: &Frequency) = rust_shim_tuner_s_frequency;
        fn set_sample_rate(hertz: u32) = rust_shim_audio_s_clock_freq;
        fn route_audio(input: u32, output: u32) = rust_shim_audio_s_routing;
        fn stream_audio(on: bool) = rust_shim_audio_s_stream;
        fn set_crystal(hertz: u32, flags: u32) = rust_shim_video_s_crystal_freq;
        fn route_video(input: u32, output: u32) = rust_shim_video_s_routing;
        /// Also switches a tuner from radio to TV.
        fn set_standard(standard: StandardId) = rust_shim_video_s_std;
        fn set_output_standard(standard: StandardId) = rust_shim_video_s_std_output;
        fn stream_video(on: bool) = rust_shim_video_s_stream;
        fn sliced_vbi(format: &mut SlicedVbiFormat) = rust_shim_vbi_g_sliced_fmt;
        fn set_sliced_vbi(format: &mut SlicedVbiFormat) = rust_shim_vbi_s_sliced_fmt;
        fn set_raw_vbi(format: &mut RawVbiFormat) = rust_shim_vbi_s_raw_fmt;
    }

    /// Sets the size that a digitiser scales to.
    pub(crate) fn set_size(self, width: u32, height: u32) {
        let mut format = bindings::v4l2_subdev_format {
            which: bindings::v4l2_subdev_format_whence_V4L2_SUBDEV_FORMAT_ACTIVE,
            ..Default::default()
        };
        format.format.width = width;
        format.format.height = height;
        format.format.code = bindings::MEDIA_BUS_FMT_FIXED;
        // SAFETY: The subdevices exist, and an active format needs no state.
        self.call(|device, groups| unsafe {
            bindings::rust_shim_pad_set_fmt(device, groups, &mut format)
        });
    }

    /// Tells the tuner driver which tuner it has.
    ///
    /// Fails if that is an XC2028, and the kernel tree that we were built in does not describe it.
    pub(crate) fn set_tuner_type(self, tuner: u32, has_radio: bool) -> Result {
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
            config: ptr::null_mut(),
            tuner_callback: is_xc2028.then_some(i2c::tuner_callback),
        };
        // SAFETY: The subdevices exist. They are all on an `Adapter`, as the callback requires.
        let configured = self.call(|device, groups| unsafe {
            bindings::rust_shim_tuner_s_type_addr(device, groups, &mut setup);
            !is_xc2028 || bindings::rust_shim_configure_xc2028(device, groups, XC2028_MESSAGE_LIMIT)
        });
        configured.filter(|done| *done).map(drop).ok_or(EOPNOTSUPP)
    }

    /// Returns whether a digitiser has a signal, if it can tell.
    pub(crate) fn has_signal(self) -> Option<bool> {
        let mut status = 0;
        // SAFETY: The subdevices exist, and the argument is plain data.
        let result = self.call(|device, groups| unsafe {
            bindings::rust_shim_video_g_input_status(device, groups, &mut status)
        })?;
        (result == 0).then_some(status & bindings::V4L2_IN_ST_NO_SIGNAL == 0)
    }

    /// Has a TV encoder send `data` on a VBI line, or stop the `service` if `line` is 0.
    pub(crate) fn set_vbi_data(self, service: u32, field: u32, line: u32, data: &[u8]) {
        let mut raw = bindings::v4l2_sliced_vbi_data {
            id: service,
            field,
            line,
            ..Default::default()
        };
        for (to, from) in raw.data.iter_mut().zip(data) {
            *to = *from;
        }
        // SAFETY: The subdevices exist, and the argument is plain data.
        self.call(|device, groups| unsafe {
            bindings::rust_shim_vbi_s_vbi_data(device, groups, &raw)
        });
    }

    /// Returns the data of `service` that a digitiser has last seen, if its input carries any.
    pub(crate) fn vbi_data(self, service: u32, field: u32) -> Option<[u8; 48]> {
        let mut raw = bindings::v4l2_sliced_vbi_data {
            id: service,
            field,
            ..Default::default()
        };
        // SAFETY: The subdevices exist, and the argument is plain data.
        let status = self.call(|device, groups| unsafe {
            bindings::rust_shim_vbi_g_vbi_data(device, groups, &mut raw)
        })?;
        (status == 0).then_some(raw.data)
    }

    /// Decodes a line that a digitiser has sliced, given the bytes after its start code.
    pub(crate) fn decode_vbi_line(self, bytes: &[u8]) -> Option<DecodedLine> {
        // The operation is not told a length. No digitiser's line has more than this to read.
        let mut copy = [0; 64];
        for (to, from) in copy.iter_mut().zip(bytes) {
            *to = *from;
        }
        let mut line = bindings::v4l2_decode_vbi_line {
            p: copy.as_mut_ptr(),
            ..Default::default()
        };
        // SAFETY: The subdevices exist, and `copy` is long enough.
        self.call(|device, groups| unsafe {
            bindings::rust_shim_vbi_decode_vbi_line(device, groups, &mut line)
        })?;
        let payload = line.p.addr().checked_sub(copy.as_ptr().addr())?;
        Some(DecodedLine {
            service: line.type_,
            field: line.is_second_field,
            number: line.line,
            data: *copy.get(payload..)?.first_chunk()?,
        })
    }
}
