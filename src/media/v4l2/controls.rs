// SPDX-License-Identifier: GPL-2.0

//! Controls: the settings and readings that a process can list.

mod proxy;

use core::{
    ops::{
        Deref,
        RangeInclusive, //
    },
    ptr::{
        from_ref,
        NonNull, //
    }, //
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

use crate::{
    compat::bindings,
    media::macros::open_enum, //
};

/// Defines an enum of the standard controls of one type. The core knows their names and flags.
macro_rules! control_ids {
    ($(#[$doc:meta])* enum $name:ident { $($variant:ident = $suffix:ident),* $(,)? }) => {
        ::kernel::macros::paste! {
            $(#[$doc])*
            #[derive(Clone, Copy)]
            #[repr(u32)]
            pub(crate) enum $name {$(
                #[doc = concat!("`V4L2_CID_", stringify!($suffix), "`.")]
                $variant = bindings::[<V4L2_CID_ $suffix>],
            )*}
        }
    };
}

control_ids! {
    /// A standard control that is on or off.
    enum BooleanControl { AudioMute = AUDIO_MUTE, HorizontalFlip = HFLIP, VerticalFlip = VFLIP }
}

control_ids! {
    /// A standard control that is a number in a range.
    enum IntegerControl { Brightness = BRIGHTNESS, Contrast = CONTRAST }
}

control_ids! {
    /// A standard control that is a menu.
    enum MenuControl {
        AudioPlayback = MPEG_AUDIO_DEC_PLAYBACK,
        MultilingualPlayback = MPEG_AUDIO_DEC_MULTILINGUAL_PLAYBACK,
    }
}

control_ids! {
    /// A standard 64-bit control that can only be read, and changes by itself.
    enum VolatileControl { DecoderFrame = MPEG_VIDEO_DEC_FRAME, DecoderPts = MPEG_VIDEO_DEC_PTS }
}

open_enum! {
    /// The items of [`MenuControl::AudioPlayback`] and [`MenuControl::MultilingualPlayback`].
    enum AudioPlayback = v4l2_mpeg_audio_dec_playback_V4L2_MPEG_AUDIO_DEC_PLAYBACK_ {
        Auto = AUTO, Stereo = STEREO, Left = LEFT, Right = RIGHT, Mono = MONO,
        SwappedStereo = SWAPPED_STEREO,
    }
}

/// The owner of a `v4l2_ctrl_handler`.
///
/// Some of the kernel's helpers embed a handler that they fill with controls. A wrapper of one
/// implements this, so that a driver can add its own controls to the same handler.
///
/// # Safety
///
/// `as_raw` always returns the same handler, which is initialised until `self` is dropped.
pub(crate) unsafe trait ControlHandler: Send + Sync {
    /// Returns the handler.
    fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler;
}

/// A handler that starts empty.
///
/// # Invariants
///
/// `raw` is initialised.
#[pin_data(PinnedDrop)]
pub(crate) struct PlainHandler {
    #[pin]
    raw: Opaque<bindings::v4l2_ctrl_handler>,
}

// SAFETY: The control framework locks the handler.
unsafe impl Send for PlainHandler {}
// SAFETY: As above.
unsafe impl Sync for PlainHandler {}

// SAFETY: By the invariants.
unsafe impl ControlHandler for PlainHandler {
    fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler {
        self.raw.get()
    }
}

#[pinned_drop]
impl PinnedDrop for PlainHandler {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The handler is initialised and has no users left.
        unsafe { bindings::v4l2_ctrl_handler_free(self.raw.get()) };
    }
}

/// All controls of a device.
///
/// A control's callback runs in process context, with the lock that all these controls share. It
/// can run for as long as a file is open, and so after the hardware has gone.
///
/// # Examples
///
/// ```
/// use kernel::sync::atomic::{Atomic, Relaxed};
/// use kernel::sync::Arc;
///
/// use crate::media::v4l2::{Controls, IntegerControl};
///
/// fn controls(brightness: Arc<Atomic<i32>>) -> Result<Arc<Controls>> {
///     let controls = Controls::new()?;
///     controls.add_integer(IntegerControl::Brightness, 0..=255, 128, move |value| {
///         brightness.store(value, Relaxed);
///         Ok(())
///     })?;
///     // A callback only hears of changes, unless it is told the default like this.
///     controls.apply_all()?;
///     Ok(controls)
/// }
/// ```
#[pin_data]
pub(crate) struct Controls<H: ?Sized = dyn ControlHandler> {
    /// What the handler's controls point to.
    #[pin]
    kept: Mutex<KVec<KBox<dyn Send + Sync>>>,
    #[pin]
    handler: H,
}

impl Controls<PlainHandler> {
    /// Makes an empty set of controls.
    pub(crate) fn new() -> Result<Arc<Self>> {
        Self::with_handler(try_pin_init!(PlainHandler {
            // SAFETY: The slot is pinned and ours to write. A failure leaves nothing to free.
            raw <- Opaque::try_ffi_init(|slot: *mut bindings::v4l2_ctrl_handler| unsafe {
                slot.write_bytes(0, 1);
                to_result(bindings::rust_shim_v4l2_ctrl_handler_init(slot))
            }),
        }))
    }
}

impl<H: ControlHandler> Controls<H> {
    /// Starts from the controls that `handler` has. The result dereferences to the handler.
    pub(crate) fn with_handler(handler: impl PinInit<H, Error>) -> Result<Arc<Self>> {
        let this = try_pin_init!(Self {
            kept <- new_mutex!(KVec::new()),
            handler <- handler,
        });
        Arc::pin_init(this, GFP_KERNEL)
    }
}

impl<H: ?Sized> Deref for Controls<H> {
    type Target = H;

    fn deref(&self) -> &H {
        &self.handler
    }
}

impl<H: ControlHandler + ?Sized> Controls<H> {
    /// Adds a boolean control. `set` is told of each change, and may refuse it.
    pub(crate) fn add_boolean(
        &self,
        id: BooleanControl,
        default: bool,
        set: impl Fn(bool) -> Result + Send + Sync + 'static,
    ) -> Result {
        let config = config(id as u32, 0..=1, 1, default.into());
        self.add_writable(config, move |value| set(value != 0))
    }

    /// Adds an integer control. `set` is told of each change, and may refuse it.
    pub(crate) fn add_integer(
        &self,
        id: IntegerControl,
        range: RangeInclusive<i32>,
        default: i32,
        set: impl Fn(i32) -> Result + Send + Sync + 'static,
    ) -> Result {
        self.add_writable(config(id as u32, range, 1, default), set)
    }

    /// Adds a menu with only these of its `items`. `set` is told of each change, and may refuse it.
    pub(crate) fn add_menu<Item: From<u32> + Into<u32>>(
        &self,
        id: MenuControl,
        items: RangeInclusive<Item>,
        default: Item,
        set: impl Fn(Item) -> Result + Send + Sync + 'static,
    ) -> Result {
        let (first, last) = items.into_inner();
        let last = i32::try_from(last.into())?;
        // The core would read past the names of a menu that is said to be longer than it is.
        // SAFETY: The ID is that of a standard menu, whose array of names ends with null.
        let name = |index| unsafe { *bindings::v4l2_ctrl_get_menu(id as u32).offset(index) };
        if (0..=last as isize).any(|index| name(index).is_null()) {
            return Err(ERANGE);
        }
        let mut config = config(id as u32, 0..=last, 0, i32::try_from(default.into())?);
        config.menu_skip_mask = 1u64.checked_shl(first.into()).ok_or(ERANGE)? - 1;
        self.add_writable(config, move |value| set(u32::try_from(value)?.into()))
    }

    /// Adds a volatile control. `get` is asked each time that a process reads it.
    pub(crate) fn add_volatile<G>(&self, id: VolatileControl, get: G) -> Result
    where
        G: Fn() -> Result<i64> + Send + Sync + 'static,
    {
        // The core knows the range.
        let mut config = config(id as u32, 0..=0, 0, 0);
        config.ops = const {
            &bindings::v4l2_ctrl_ops {
                g_volatile_ctrl: Some(get_volatile::<G>),
                try_ctrl: None,
                s_ctrl: None,
            }
        };
        // SAFETY: The operations take a `G`, and every `VolatileControl` has 64 bits.
        unsafe { self.add(&config, get) }.map(drop)
    }

    /// Returns the value of a boolean control, if there is such a control.
    pub(crate) fn boolean(&self, id: BooleanControl) -> Option<bool> {
        // SAFETY: The control lasts as long as the handler. This takes its lock.
        Some(unsafe { bindings::v4l2_ctrl_g_ctrl(self.find(id)?.as_ptr()) } != 0)
    }

    /// Sets a boolean control as a process would. Fails with `EINVAL` if there is no such control.
    pub(crate) fn set_boolean(&self, id: BooleanControl, value: bool) -> Result {
        let control = self.find(id).ok_or(EINVAL)?;
        // SAFETY: The control lasts as long as the handler. This takes its lock.
        to_result(unsafe { bindings::rust_shim_v4l2_ctrl_s_ctrl(control.as_ptr(), value.into()) })
    }

    fn find(&self, id: BooleanControl) -> Option<NonNull<bindings::v4l2_ctrl>> {
        // SAFETY: The handler is initialised.
        NonNull::new(unsafe { bindings::v4l2_ctrl_find(self.as_raw(), id as u32) })
    }

    /// Passes the value of every writable control to its callback, changed or not.
    pub(crate) fn apply_all(&self) -> Result {
        // SAFETY: The handler is initialised.
        to_result(unsafe { bindings::v4l2_ctrl_handler_setup(self.as_raw()) })
    }

    /// Logs the controls, each after `prefix`.
    pub(crate) fn log_status(&self, prefix: &CStr) {
        // SAFETY: The handler is initialised.
        unsafe { bindings::v4l2_ctrl_handler_log_status(self.as_raw(), prefix.as_char_ptr()) };
    }

    fn add_writable<S>(&self, mut config: bindings::v4l2_ctrl_config, set: S) -> Result
    where
        S: Fn(i32) -> Result + Send + Sync + 'static,
    {
        config.ops = const {
            &bindings::v4l2_ctrl_ops {
                g_volatile_ctrl: None,
                try_ctrl: None,
                s_ctrl: Some(set_value::<S>),
            }
        };
        // SAFETY: The operations take an `S`.
        unsafe { self.add(&config, set) }.map(drop)
    }

    /// Adds a control whose `priv` points to `data`.
    ///
    /// # Safety
    ///
    /// `config` is valid. Its operations are static, suit its ID, and take `priv` for a `T`.
    unsafe fn add<T: Send + Sync + 'static>(
        &self,
        config: &bindings::v4l2_ctrl_config,
        data: T,
    ) -> Result<*mut bindings::v4l2_ctrl> {
        let data = self.keep(data)?.cast_mut().cast();
        // SAFETY: The handler is initialised, and the data lasts as long as anyone can use it.
        let control = unsafe { bindings::v4l2_ctrl_new_custom(self.as_raw(), config, data) };
        if control.is_null() {
            // SAFETY: The handler is initialised. Its first error stays for good.
            return Err(Error::from_errno(unsafe { (*self.as_raw()).error }));
        }
        Ok(control)
    }

    /// Moves `data` to where it stays for as long as the controls exist.
    fn keep<T: Send + Sync + 'static>(&self, data: T) -> Result<*const T> {
        let data = KBox::new(data, GFP_KERNEL)?;
        let address = from_ref(&*data);
        self.kept.lock().push(data, GFP_KERNEL)?;
        Ok(address)
    }

    /// Runs `action` with the lock that callbacks run with.
    pub(crate) fn with_lock<R>(&self, action: impl FnOnce() -> R) -> R {
        // SAFETY: The handler is initialised, and so is its lock.
        unsafe { bindings::rust_shim_mutex_lock((*self.as_raw()).lock) };
        let result = action();
        // SAFETY: It was locked above.
        unsafe { bindings::rust_shim_mutex_unlock((*self.as_raw()).lock) };
        result
    }
}

/// Describes a standard control: without a name, the core fills in the rest.
fn config(
    id: u32,
    range: RangeInclusive<i32>,
    step: u64,
    default: i32,
) -> bindings::v4l2_ctrl_config {
    bindings::v4l2_ctrl_config {
        id,
        min: (*range.start()).into(),
        max: (*range.end()).into(),
        step,
        def: default.into(),
        ..Default::default()
    }
}

/// # Safety
///
/// Only the control framework calls this, for a control whose `priv` is an `S`.
unsafe extern "C" fn set_value<S: Fn(i32) -> Result>(raw: *mut bindings::v4l2_ctrl) -> c_int {
    // SAFETY: The caller's promise. The control is locked.
    let (set, value) = unsafe { (&*(*raw).priv_.cast::<S>(), (*raw).val) };
    from_result(|| set(value).map(|()| 0))
}

/// # Safety
///
/// Only the control framework calls this, for a 64-bit control whose `priv` is a `G`.
unsafe extern "C" fn get_volatile<G: Fn() -> Result<i64>>(raw: *mut bindings::v4l2_ctrl) -> c_int {
    // SAFETY: The caller's promise. The control is locked, and has room for a new value.
    let (get, value) = unsafe { (&*(*raw).priv_.cast::<G>(), &mut *(*raw).p_new.p_s64) };
    from_result(|| {
        *value = get()?;
        Ok(0)
    })
}
