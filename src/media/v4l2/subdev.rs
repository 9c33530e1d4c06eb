// SPDX-License-Identifier: GPL-2.0

//! Subdevices: the chips around a bridge, which have drivers of their own.

mod i2c;

use kernel::prelude::*;

pub(crate) use self::i2c::*;
use super::{
    entries,
    AudioMode,
    Device,
    Frequency,
    InputStatus,
    RawVbiFormat,
    SlicedVbiFormat,
    StandardId,
    Tuner,
    TunerType,
    VbiServices, //
};
use crate::compat::bindings;

/// A set of groups of subdevices. A bridge puts each subdevice in a group when it attaches it.
#[derive(Clone, Copy)]
pub(crate) struct Groups(u32);

impl Groups {
    /// Every subdevice.
    pub(crate) const ALL: Self = Self(u32::MAX);

    /// Returns the group with this number, from 0 to 31.
    pub(crate) const fn numbered(number: u32) -> Self {
        Self(1u32.wrapping_shl(number))
    }
}

/// A sliced VBI line.
pub(crate) struct VbiLine {
    /// What it carries, which is nothing if it could not be decoded.
    pub(crate) service: VbiServices,
    /// 0 for the first field, and 1 for the second.
    pub(crate) field: u32,
    /// Its number within the field.
    pub(crate) number: u32,
    /// The payload, of which each service uses as much as it needs.
    pub(crate) data: [u8; 42],
}

/// Some of a device's subdevices. Each method calls the operation that its description names.
///
/// Calls go to groups, so no pointer to a subdevice is ever kept. As is usual for a bridge, a
/// subdevice that is missing, lacks the operation or fails it is passed over. Calls may sleep.
///
/// # Examples
///
/// ```
/// use crate::media::i2c;
/// use crate::media::v4l2::{Groups, I2cAddress, I2cDriver, Registration, StandardId};
///
/// const DECODER: Groups = Groups::numbered(0);
///
/// fn attach_decoder(
///     registration: &mut Registration,
///     adapter: Pin<KBox<i2c::Adapter>>,
///     driver: I2cDriver,
/// ) -> Result {
///     let mut bus = registration.add_i2c_adapter(adapter)?;
///     bus.attach(driver, I2cAddress::Probed(&[0x20, 0x21]), DECODER)?;
///     registration.add_subdev_controls()?;
///
///     let decoder = registration.device().subdevs(DECODER);
///     decoder.set_standard(StandardId::PAL);
///     decoder.stream_video(true);
///     Ok(())
/// }
/// ```
#[derive(Clone, Copy)]
pub(crate) struct Subdevs<'a> {
    device: &'a Device,
    groups: Groups,
}

impl Device {
    /// # Safety
    ///
    /// The caller has `subdev_access`, shared or exclusive, for as long as it uses the result.
    pub(super) unsafe fn raw_subdevs(&self) -> impl Iterator<Item = *mut bindings::v4l2_subdev> {
        // SAFETY: The caller keeps the list as it is, and each of its links is in a subdevice.
        unsafe {
            entries(&raw mut (*self.as_raw()).subdevs)
                .map(|link| kernel::container_of!(link, bindings::v4l2_subdev, list))
        }
    }

    /// Returns the subdevices that are in any of `groups`.
    pub(crate) fn subdevs(&self, groups: Groups) -> Subdevs<'_> {
        Subdevs {
            device: self,
            groups,
        }
    }
}

/// Calls a shim that takes the device, the groups and then plain data, if the subdevices exist.
macro_rules! call {
    ($subdevs:expr, $shim:ident($($arg:expr),*)) => {
        // SAFETY: The subdevices exist, and the arguments are plain data.
        $subdevs.with_raw(|device, groups| unsafe { bindings::$shim(device, groups, $($arg),*) })
    };
}

/// Defines methods that only pass their arguments on.
macro_rules! operations {
    ($(
        $(#[$doc:meta])*
        fn $name:ident($($arg:ident: $type:ty),*) = $shim:ident($($raw:expr),*);
    )*) => {$(
        $(#[$doc])*
        pub(crate) fn $name(self, $($arg: $type),*) {
            call!(self, $shim($($raw),*));
        }
    )*};
}

impl Subdevs<'_> {
    /// Gives `call` the C device and the mask of groups, for an operation that has no method here.
    ///
    /// The subdevices stay until it returns. If they have gone, it is not run.
    pub(crate) fn with_raw<R>(
        self,
        call: impl FnOnce(*mut bindings::v4l2_device, u32) -> R,
    ) -> Option<R> {
        let _access = self.device.subdev_access.try_access().ok()?;
        Some(call(self.device.as_raw(), self.groups.0))
    }

    operations! {
        /// `core.load_fw`.
        fn load_firmware() = rust_shim_core_load_fw();
        /// `core.log_status`.
        fn log_status() = rust_shim_core_log_status();
        /// `core.reset`. What `value` means is up to the driver, and 0 is a full reset.
        fn reset(value: u32) = rust_shim_core_reset(value);
        /// `tuner.s_radio`.
        fn select_radio() = rust_shim_tuner_s_radio();
        /// `audio.s_clock_freq`.
        fn set_sample_rate(hertz: u32) = rust_shim_audio_s_clock_freq(hertz);
        /// `audio.s_routing`. The driver's header defines the numbers.
        fn route_audio(input: u32, output: u32) = rust_shim_audio_s_routing(input, output);
        /// `audio.s_stream`.
        fn stream_audio(on: bool) = rust_shim_audio_s_stream(on);
        /// `video.s_crystal_freq`. The driver's header defines the flags.
        fn set_crystal(hertz: u32, flags: u32) = rust_shim_video_s_crystal_freq(hertz, flags);
        /// `video.s_routing`. The driver's header defines the numbers.
        fn route_video(input: u32, output: u32) = rust_shim_video_s_routing(input, output);
        /// `video.s_std`, which also switches a tuner from radio to TV.
        fn set_standard(standard: StandardId) = rust_shim_video_s_std(standard.bits());
        /// `video.s_std_output`.
        fn set_output_standard(id: StandardId) = rust_shim_video_s_std_output(id.bits());
        /// `video.s_stream`.
        fn stream_video(on: bool) = rust_shim_video_s_stream(on);
    }

    /// `tuner.g_tuner`. Returns `tuner` with what each subdevice knows of that kind of tuner.
    pub(crate) fn tuner(self, tuner: Tuner) -> Tuner {
        let mut raw = bindings::v4l2_tuner::default();
        tuner.write_to(&mut raw);
        call!(self, rust_shim_tuner_g_tuner(&mut raw));
        tuner.updated_from(&raw)
    }

    /// `tuner.s_tuner`.
    pub(crate) fn set_audio_mode(self, kind: TunerType, mode: AudioMode) {
        let raw = bindings::v4l2_tuner {
            type_: kind.into(),
            audmode: mode.into(),
            ..Default::default()
        };
        call!(self, rust_shim_tuner_s_tuner(&raw));
    }

    /// `tuner.g_frequency`. Returns a [`Frequency::value`], which is 0 if no tuner answers.
    pub(crate) fn frequency(self, kind: TunerType) -> u32 {
        let mut raw = bindings::v4l2_frequency {
            type_: kind.into(),
            ..Default::default()
        };
        call!(self, rust_shim_tuner_g_frequency(&mut raw));
        raw.frequency
    }

    /// `tuner.s_frequency`.
    pub(crate) fn set_frequency(self, frequency: Frequency) {
        let raw = bindings::v4l2_frequency {
            type_: frequency.kind.into(),
            frequency: frequency.value,
            ..Default::default()
        };
        call!(self, rust_shim_tuner_s_frequency(&raw));
    }

    /// `vbi.g_sliced_fmt`.
    pub(crate) fn sliced_vbi(self) -> SlicedVbiFormat {
        let mut raw = bindings::v4l2_sliced_vbi_format::default();
        call!(self, rust_shim_vbi_g_sliced_fmt(&mut raw));
        SlicedVbiFormat::from_raw(&raw)
    }

    /// `vbi.s_sliced_fmt`. Returns `format`, less the lines that cannot be sliced.
    pub(crate) fn set_sliced_vbi(self, format: &SlicedVbiFormat) -> SlicedVbiFormat {
        let mut raw = bindings::v4l2_sliced_vbi_format::default();
        format.write_to(&mut raw);
        call!(self, rust_shim_vbi_s_sliced_fmt(&mut raw));
        SlicedVbiFormat::from_raw(&raw)
    }

    /// `vbi.s_raw_fmt`.
    pub(crate) fn set_raw_vbi(self, format: &RawVbiFormat) {
        let mut raw = bindings::v4l2_vbi_format::default();
        format.write_to(&mut raw);
        call!(self, rust_shim_vbi_s_raw_fmt(&mut raw));
    }

    /// `pad.set_fmt`. Sets the size that a video decoder scales to.
    pub(crate) fn set_size(self, width: u32, height: u32) {
        let mut format = bindings::v4l2_subdev_format {
            which: bindings::v4l2_subdev_format_whence_V4L2_SUBDEV_FORMAT_ACTIVE,
            ..Default::default()
        };
        format.format.width = width;
        format.format.height = height;
        format.format.code = bindings::MEDIA_BUS_FMT_FIXED;
        call!(self, rust_shim_pad_set_fmt(&mut format));
    }

    /// `video.g_input_status`. Returns what the first subdevice says, if it can tell.
    pub(crate) fn input_status(self) -> Option<InputStatus> {
        let mut status = 0;
        let result = call!(self, rust_shim_video_g_input_status(&mut status))?;
        (result == 0).then_some(InputStatus::from_bits(status))
    }

    /// `video.querystd`. Returns the standards that the signal may have, if the first subdevice
    /// can tell.
    pub(crate) fn query_standard(self) -> Option<StandardId> {
        let mut standards = StandardId::ALL.bits();
        let result = call!(self, rust_shim_video_querystd(&mut standards))?;
        (result == 0).then_some(StandardId::from_bits(standards))
    }

    /// `vbi.s_vbi_data`. Has a TV encoder send `line`, or stop its service if its number is 0.
    pub(crate) fn set_vbi_data(self, line: &VbiLine) {
        let mut raw = bindings::v4l2_sliced_vbi_data {
            id: line.service.bits().into(),
            field: line.field,
            line: line.number,
            ..Default::default()
        };
        for (to, from) in raw.data.iter_mut().zip(line.data) {
            *to = from;
        }
        call!(self, rust_shim_vbi_s_vbi_data(&raw));
    }

    /// `vbi.g_vbi_data`. Returns the data of `service` that the first subdevice has last seen.
    pub(crate) fn vbi_data(self, service: VbiServices, field: u32) -> Option<[u8; 48]> {
        let mut raw = bindings::v4l2_sliced_vbi_data {
            id: service.bits().into(),
            field,
            ..Default::default()
        };
        let status = call!(self, rust_shim_vbi_g_vbi_data(&mut raw))?;
        (status == 0).then_some(raw.data)
    }

    /// `vbi.decode_vbi_line`. Decodes a sliced line, given the bytes after its start code.
    pub(crate) fn decode_vbi_line(self, bytes: &[u8]) -> Option<VbiLine> {
        // The operation is not told a length. `I2cDriver` vouches that this is enough.
        let mut copy = [0; 64];
        for (to, from) in copy.iter_mut().zip(bytes) {
            *to = *from;
        }
        let mut line = bindings::v4l2_decode_vbi_line {
            p: copy.as_mut_ptr(),
            ..Default::default()
        };
        // SAFETY: The subdevices exist, and `copy` is long enough.
        self.with_raw(|device, groups| unsafe {
            bindings::rust_shim_vbi_decode_vbi_line(device, groups, &mut line)
        })?;
        let payload = line.p.addr().checked_sub(copy.as_ptr().addr())?;
        Some(VbiLine {
            service: VbiServices::from_bits(line.type_.try_into().ok()?),
            field: line.is_second_field,
            number: line.line,
            data: *copy.get(payload..)?.first_chunk()?,
        })
    }
}
