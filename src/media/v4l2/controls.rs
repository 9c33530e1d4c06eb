// SPDX-License-Identifier: GPL-2.0

//! The kernel's cx2341x control handler, which turns MPEG controls into firmware commands.

use core::{
    ops::RangeInclusive,
    ptr::from_ref, //
};

use kernel::{
    error::{
        from_result,
        to_result, //
    },
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    },
    types::Opaque, //
};

use crate::compat::bindings;

/// Where the handler's firmware commands go.
pub(crate) trait Encoder: Send + Sync {
    fn command(&self, opcode: u32, parameters: &[u32]) -> Result;
}

/// A control of the driver's own.
pub(crate) trait Control: Send + Sync {
    /// For a switch or a menu.
    fn set(&self, _value: i32) -> Result {
        Err(EACCES)
    }

    /// For a gauge.
    fn get(&self) -> Result<i64> {
        Err(EACCES)
    }
}

/// The encoder settings that are not controls.
#[derive(Clone, Copy)]
pub(crate) struct FrameSettings {
    pub(crate) width: u16,
    pub(crate) height: u16,
    pub(crate) is_50hz: bool,
}

/// All controls of a device. Those of its subdevices are mirrored, not inherited.
///
/// # Invariants
///
/// `handler` is initialised, and its `priv` points to `encoder`.
#[pin_data(PinnedDrop)]
pub(crate) struct Controls {
    encoder: Arc<dyn Encoder>,
    /// What the driver's own controls point to. The lock also guards the frame settings.
    #[pin]
    own: Mutex<KVec<KBox<Arc<dyn Control>>>>,
    #[pin]
    handler: Opaque<bindings::cx2341x_handler>,
}

// SAFETY: The handler is only changed under its own lock, or under `own`.
unsafe impl Send for Controls {}
// SAFETY: As above.
unsafe impl Sync for Controls {}

/// Reads one of the handler's own controls.
macro_rules! value {
    ($controls:expr, $($field:ident).+) => {
        // SAFETY: The handler is initialised, so the control exists. This takes its lock.
        unsafe { bindings::v4l2_ctrl_g_ctrl((*$controls.handler.get()).$($field).+) as u32 }
    };
}

impl Controls {
    const EXPECTED_COUNT: u32 = 50;

    const OWN_OPS: &bindings::v4l2_ctrl_ops = &bindings::v4l2_ctrl_ops {
        g_volatile_ctrl: Some(get_own),
        try_ctrl: None,
        s_ctrl: Some(set_own),
    };

    pub(super) fn new(encoder: Arc<dyn Encoder>) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            encoder,
            own <- new_mutex!(KVec::new()),
            // INVARIANT: Nothing can fail after this.
            handler <- Opaque::try_ffi_init(|slot: *mut bindings::cx2341x_handler| {
                // SAFETY: The slot is ours to write, and all zeros are what the call expects.
                to_result(unsafe {
                    slot.write_bytes(0, 1);
                    (*slot).capabilities = bindings::cx2341x_cap_CX2341X_CAP_HAS_SLICED_VBI;
                    (*slot).port = bindings::cx2341x_port_CX2341X_PORT_MEMORY;
                    (*slot).priv_ = from_ref(&*encoder).cast_mut().cast();
                    (*slot).func = Some(command);
                    bindings::cx2341x_handler_init(slot, Self::EXPECTED_COUNT)
                })
            }),
        })
    }

    pub(super) fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler {
        // SAFETY: This only computes the address of a field.
        unsafe { &raw mut (*self.handler.get()).hdl }
    }

    /// Adds a standard boolean control that starts off.
    pub(super) fn add_switch(&self, id: u32, control: Arc<dyn Control>) -> Result {
        // SAFETY: The handler is initialised, and the operations are static.
        self.add(control, || unsafe {
            bindings::v4l2_ctrl_new_std(self.as_raw(), Self::OWN_OPS, id, 0, 1, 1, 0)
        })
    }

    pub(super) fn add_menu(
        &self,
        id: u32,
        items: RangeInclusive<u32>,
        default: u32,
        control: Arc<dyn Control>,
    ) -> Result {
        let (last, default) = (u8::try_from(*items.end())?, u8::try_from(default)?);
        let skipped = 1u64.checked_shl(*items.start()).ok_or(EINVAL)? - 1;
        // SAFETY: The handler is initialised, and the operations are static.
        self.add(control, || unsafe {
            bindings::v4l2_ctrl_new_std_menu(
                self.as_raw(),
                Self::OWN_OPS,
                id,
                last,
                skipped,
                default,
            )
        })
    }

    pub(super) fn add_gauge(&self, id: u32, control: Arc<dyn Control>) -> Result {
        // SAFETY: The handler is initialised, and the operations are static. The core knows the
        // range and the flags.
        self.add(control, || unsafe {
            bindings::v4l2_ctrl_new_std(self.as_raw(), Self::OWN_OPS, id, 0, 0, 0, 0)
        })
    }

    /// Ties `control` to what `create` adds to our handler with [`Self::OWN_OPS`].
    fn add(
        &self,
        control: Arc<dyn Control>,
        create: impl FnOnce() -> *mut bindings::v4l2_ctrl,
    ) -> Result {
        let mut own = self.own.lock();
        own.reserve(1, GFP_KERNEL)?;
        let control = KBox::new(control, GFP_KERNEL)?;
        let raw = create();
        if raw.is_null() {
            return Err(ENOMEM);
        }
        // SAFETY: The control is ours. The box stays in `own` for as long as it exists.
        unsafe { (*raw).priv_ = from_ref(&*control).cast_mut().cast() };
        own.push_within_capacity(control).map_err(|_| ENOMEM)
    }

    /// Records the frame settings. The field rate also chooses the default GOP size.
    pub(crate) fn set_frame(&self, frame: FrameSettings) {
        let _own = self.own.lock();
        // SAFETY: The handler is initialised, and the lock keeps out the readers of these fields.
        unsafe {
            (*self.handler.get()).width = frame.width;
            (*self.handler.get()).height = frame.height;
            bindings::cx2341x_handler_set_50hz(self.handler.get(), frame.is_50hz.into());
        }
    }

    /// Returns the width and the height that [`Controls::set_frame`] was given.
    pub(crate) fn frame_size(&self) -> (u32, u32) {
        let _own = self.own.lock();
        // SAFETY: The handler is initialised, and the lock keeps out the writer of these fields.
        unsafe {
            (
                (*self.handler.get()).width.into(),
                (*self.handler.get()).height.into(),
            )
        }
    }

    /// Sends the frame settings and every control to the encoder, or to whatever else it is for.
    pub(crate) fn send_all(&self) -> Result {
        let _own = self.own.lock();
        // SAFETY: The handler is initialised.
        to_result(unsafe { bindings::cx2341x_handler_setup(self.handler.get()) })
    }

    /// Freezes, or thaws, the controls that must not change during a capture.
    pub(crate) fn set_busy(&self, busy: bool) {
        // SAFETY: The handler is initialised.
        unsafe { bindings::cx2341x_handler_set_busy(self.handler.get(), busy.into()) };
    }

    /// Logs the controls, each after `prefix`.
    pub(crate) fn log_status(&self, prefix: &CStr) {
        // SAFETY: The handler is initialised.
        unsafe { bindings::v4l2_ctrl_handler_log_status(self.as_raw(), prefix.as_char_ptr()) };
    }

    /// Returns the audio sample rate, in hertz.
    pub(crate) fn sample_rate(&self) -> u32 {
        match value!(self, __bindgen_anon_1.audio_sampling_freq) {
            bindings::v4l2_mpeg_audio_sampling_freq_V4L2_MPEG_AUDIO_SAMPLING_FREQ_44100 => 44_100,
            bindings::v4l2_mpeg_audio_sampling_freq_V4L2_MPEG_AUDIO_SAMPLING_FREQ_32000 => 32_000,
            _ => 48_000,
        }
    }

    /// Returns the audio settings as the firmware was last told them.
    pub(crate) fn audio_properties(&self) -> u32 {
        // SAFETY: The handler is initialised, and its lock guards the field.
        unsafe {
            let lock = (*self.as_raw()).lock;
            bindings::rust_shim_mutex_lock(lock);
            let properties = (*self.handler.get()).audio_properties;
            bindings::rust_shim_mutex_unlock(lock);
            properties
        }
    }

    pub(crate) fn set_audio_mode(&self, mode: u32) -> Result {
        // SAFETY: The handler is initialised, so the control exists. This takes its lock.
        to_result(unsafe {
            let control = (*self.handler.get()).__bindgen_anon_1.audio_mode;
            bindings::rust_shim_v4l2_ctrl_s_ctrl(control, mode.try_into()?)
        })
    }

    pub(crate) fn b_frames(&self) -> u32 {
        value!(self, __bindgen_anon_2.video_b_frames)
    }

    pub(crate) fn is_mpeg1(&self) -> bool {
        value!(self, __bindgen_anon_3.video_encoding)
            == bindings::v4l2_mpeg_video_encoding_V4L2_MPEG_VIDEO_ENCODING_MPEG_1
    }

    pub(crate) fn embeds_vbi(&self) -> bool {
        value!(self, stream_vbi_fmt) != 0
    }

    pub(crate) fn is_video_muted(&self) -> bool {
        value!(self, __bindgen_anon_4.video_mute) != 0
    }

    /// Returns the colour of muted video, as 0xYYUUVV.
    pub(crate) fn mute_colour(&self) -> u32 {
        value!(self, __bindgen_anon_4.video_mute_yuv)
    }
}

#[pinned_drop]
impl PinnedDrop for Controls {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The handler is initialised and has no users left.
        unsafe { bindings::v4l2_ctrl_handler_free(self.as_raw()) };
    }
}

/// # Safety
///
/// Only the handler of a [`Controls`] calls this.
unsafe extern "C" fn command(
    encoder: *mut c_void,
    opcode: u32,
    count: c_int,
    _reply_count: c_int,
    parameters: *mut u32,
) -> c_int {
    // SAFETY: By the invariants `encoder` is ours. The handler has filled in `count` parameters.
    let (encoder, parameters) = unsafe {
        let parameters = core::slice::from_raw_parts(parameters, count as usize);
        (&*encoder.cast::<Arc<dyn Encoder>>(), parameters)
    };
    from_result(|| encoder.command(opcode, parameters).map(|()| 0))
}

/// # Safety
///
/// Only the control framework calls this, for a control of the driver's own.
unsafe extern "C" fn set_own(raw: *mut bindings::v4l2_ctrl) -> c_int {
    // SAFETY: The control is locked, and its `priv` is null or points into `Controls::own`.
    let (control, value) =
        unsafe { ((*raw).priv_.cast::<Arc<dyn Control>>().as_ref(), (*raw).val) };
    from_result(|| control.ok_or(EAGAIN)?.set(value).map(|()| 0))
}

/// # Safety
///
/// Only the control framework calls this, for a control of the driver's own.
unsafe extern "C" fn get_own(raw: *mut bindings::v4l2_ctrl) -> c_int {
    // SAFETY: The control is locked, and its `priv` is null or points into `Controls::own`.
    let (control, kind) = unsafe {
        (
            (*raw).priv_.cast::<Arc<dyn Control>>().as_ref(),
            (*raw).type_,
        )
    };
    from_result(|| {
        if kind != bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER64 {
            return Err(EINVAL);
        }
        let value = control.ok_or(EAGAIN)?.get()?;
        // SAFETY: The control is locked, and has room for a new value of its type.
        unsafe { *(*raw).p_new.p_s64 = value };
        Ok(0)
    })
}
