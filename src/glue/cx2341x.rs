// SPDX-License-Identifier: GPL-2.0

//! The kernel's cx2341x control handler, which turns MPEG controls into firmware commands.

use core::ptr::from_ref;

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

use crate::{
    compat::bindings,
    media::v4l2::{
        self,
        ControlHandler, //
    }, //
};

/// Where the handler's firmware commands go.
pub(crate) trait Encoder: Send + Sync {
    fn command(&self, opcode: u32, parameters: &[u32]) -> Result;
}

/// The encoder settings that are not controls.
#[derive(Clone, Copy)]
pub(crate) struct FrameSettings {
    pub(crate) width: u16,
    pub(crate) height: u16,
    pub(crate) is_50hz: bool,
}

/// All controls of a card: the encoder's, and those that the driver adds.
pub(crate) type Controls = v4l2::Controls<Handler>;

/// The encoder's controls.
///
/// # Invariants
///
/// `handler` is initialised, and its `priv` points to `encoder`.
#[pin_data(PinnedDrop)]
pub(crate) struct Handler {
    encoder: Arc<dyn Encoder>,
    /// Guards the frame settings, which the handler reads without its own lock.
    #[pin]
    frame_lock: Mutex<()>,
    #[pin]
    handler: Opaque<bindings::cx2341x_handler>,
}

// SAFETY: The handler is only changed under its own lock, or under `frame_lock`.
unsafe impl Send for Handler {}
// SAFETY: As above.
unsafe impl Sync for Handler {}

/// Reads one of the handler's own controls.
macro_rules! value {
    ($controls:expr, $($field:ident).+) => {
        // SAFETY: The handler is initialised, so the control exists. This takes its lock.
        unsafe { bindings::v4l2_ctrl_g_ctrl((*$controls.handler.get()).$($field).+) as u32 }
    };
}

// SAFETY: By the invariants.
unsafe impl ControlHandler for Handler {
    fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler {
        // SAFETY: This only computes the address of a field.
        unsafe { &raw mut (*self.handler.get()).hdl }
    }
}

impl Handler {
    const EXPECTED_COUNT: u32 = 50;

    pub(crate) fn new(encoder: Arc<dyn Encoder>) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            encoder,
            frame_lock <- new_mutex!(()),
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

    /// Records the frame settings. The field rate also chooses the default GOP size.
    pub(crate) fn set_frame(&self, frame: FrameSettings) {
        let _guard = self.frame_lock.lock();
        // SAFETY: The handler is initialised, and the lock keeps out the readers of these fields.
        unsafe {
            (*self.handler.get()).width = frame.width;
            (*self.handler.get()).height = frame.height;
            bindings::cx2341x_handler_set_50hz(self.handler.get(), frame.is_50hz.into());
        }
    }

    /// Returns the width and the height that [`Handler::set_frame`] was given.
    pub(crate) fn frame_size(&self) -> (u32, u32) {
        let _guard = self.frame_lock.lock();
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
        let _guard = self.frame_lock.lock();
        // SAFETY: The handler is initialised.
        to_result(unsafe { bindings::cx2341x_handler_setup(self.handler.get()) })
    }

    /// Freezes, or thaws, the controls that must not change during a capture.
    pub(crate) fn set_busy(&self, busy: bool) {
        // SAFETY: The handler is initialised.
        unsafe { bindings::cx2341x_handler_set_busy(self.handler.get(), busy.into()) };
    }

    /// Freezes only the control that embeds VBI, until the next [`Handler::set_busy`].
    pub(crate) fn freeze_vbi_format(&self) {
        // SAFETY: The handler is initialised, so the control exists. This takes its lock.
        unsafe { bindings::rust_shim_v4l2_ctrl_grab((*self.handler.get()).stream_vbi_fmt, true) };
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

    /// Marks the two audio channels as carrying different languages.
    pub(crate) fn set_dual_audio(&self) -> Result {
        const DUAL: u32 = bindings::v4l2_mpeg_audio_mode_V4L2_MPEG_AUDIO_MODE_DUAL;

        // SAFETY: The handler is initialised, so the control exists. This takes its lock.
        to_result(unsafe {
            let control = (*self.handler.get()).__bindgen_anon_1.audio_mode;
            bindings::rust_shim_v4l2_ctrl_s_ctrl(control, DUAL as i32)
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
impl PinnedDrop for Handler {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The handler is initialised and has no users left.
        unsafe { bindings::v4l2_ctrl_handler_free(self.as_raw()) };
    }
}

/// # Safety
///
/// Only a [`Handler`] calls this.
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
