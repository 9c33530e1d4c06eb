// SPDX-License-Identifier: GPL-2.0

//! The table of a node's ioctls, and the way from the V4L2 core to a driver's methods.

use core::marker::PhantomData;

use kernel::{
    error::from_result,
    ioctl::{
        _IOC_DIR,
        _IOC_SIZE, //
    },
    prelude::*, //
};

use super::{
    file::Handle,
    Capabilities,
    File, //
};
use crate::compat::bindings;

/// The table of ioctls for files of type `F`.
///
/// Ioctls come in groups. A file implements a group's trait, and names the group in
/// [`File::IOCTLS`]. The core then hides those that do not suit a node's kind and capabilities.
/// Before a method runs, the core has copied the argument in and checked the caller's priority.
///
/// # Examples
///
/// ```
/// use crate::media::v4l2::{self, Input, InputOps, InputType, Ioctls, StandardId};
///
/// struct Camera;
///
/// impl InputOps for Camera {
///     fn enum_input(&self, index: usize) -> Result<Input> {
///         Ok(Input {
///             name: [c"Lens"].get(index).ok_or(EINVAL)?,
///             kind: InputType::Camera,
///             audio_set: 0,
///             standards: StandardId::NONE,
///         })
///     }
/// }
///
/// impl v4l2::File for Camera {
///     const IOCTLS: &'static Ioctls<Self> = &Ioctls::new().with_inputs();
///     // ...
/// #   type Shared = ();
/// #   fn open((): &(), _: v4l2::AccessMode) -> Result<Self> { Ok(Self) }
/// #   fn device_info(&self, node: v4l2::Capabilities) -> v4l2::DeviceInfo {
/// #       v4l2::DeviceInfo { driver: c"", card: c"", bus_info: None, device: node, node }
/// #   }
/// }
/// ```
///
/// # Invariants
///
/// Every function in it may be called for a file that is open on a `Node<F>`.
pub(crate) struct Ioctls<F>(pub(super) bindings::v4l2_ioctl_ops, PhantomData<F>);

impl<F: File> Ioctls<F> {
    /// Starts a table with the ioctls of every node.
    pub(crate) const fn new() -> Self {
        let table = bindings::v4l2_ioctl_ops {
            vidioc_querycap: Some(Self::querycap),
            vidioc_log_status: Some(Self::log_status),
            vidioc_default: Some(Self::private),
            vidioc_subscribe_event: Some(Handle::<F>::subscribe),
            vidioc_unsubscribe_event: Some(bindings::v4l2_event_unsubscribe),
            // SAFETY: The other fields are optional functions.
            ..unsafe { core::mem::zeroed() }
        };
        Self(table, PhantomData)
    }

    pub(super) fn as_raw(&'static self) -> *const bindings::v4l2_ioctl_ops {
        &self.0
    }

    /// # Safety
    ///
    /// Only the V4L2 core calls this, through the table.
    unsafe extern "C" fn querycap(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_capability,
    ) -> c_int {
        // SAFETY: The file is ours, and the argument is valid for the call.
        let (handle, raw) = unsafe { (Handle::<F>::of(file), &mut *raw) };
        let node = Capabilities::from_bits(raw.device_caps);
        handle.file.device_info(node).write_to(raw);
        // The core warns unless the node's own capabilities agree with the reply.
        // SAFETY: The file keeps its node. `Node::querycap_lock` keeps other writers away, and a
        // reader sees the old word or the new.
        unsafe {
            (&raw mut (*bindings::video_devdata(file)).device_caps).write_volatile(raw.device_caps)
        };
        0
    }

    /// # Safety
    ///
    /// Only the V4L2 core calls this, through the table.
    unsafe extern "C" fn log_status(file: *mut bindings::file, _: *mut c_void) -> c_int {
        // SAFETY: The file is ours.
        unsafe { Handle::<F>::of(file) }.file.log_status();
        0
    }

    /// # Safety
    ///
    /// Only the V4L2 core calls this, through the table.
    unsafe extern "C" fn private(
        file: *mut bindings::file,
        _: *mut c_void,
        has_priority: bool,
        command: c_uint,
        argument: *mut c_void,
    ) -> c_long {
        let argument = if _IOC_DIR(command) == kernel::uapi::_IOC_NONE {
            &mut []
        } else {
            // SAFETY: For a command with a direction, the core passes a copy of the size that the
            // command states, cleared where it is not copied in.
            unsafe { core::slice::from_raw_parts_mut(argument.cast(), _IOC_SIZE(command)) }
        };
        // SAFETY: The file is ours.
        let file = &unsafe { Handle::<F>::of(file) }.file;
        from_result(|| {
            file.private_ioctl(command, argument, has_priority)
                .map(|()| 0)
        })
    }
}

/// An ioctl's argument, as a handler in [`ioctl_group`] takes it.
pub(super) trait Argument {
    /// The type that the C prototype has.
    type Raw;

    /// # Safety
    ///
    /// A pointer must be valid, and not otherwise used, for as long as the result lives.
    unsafe fn from_raw(raw: Self::Raw) -> Self;
}

impl<T> Argument for &T {
    type Raw = *const T;

    unsafe fn from_raw(raw: *const T) -> Self {
        // SAFETY: The caller's promise.
        unsafe { &*raw }
    }
}

impl<T> Argument for &mut T {
    type Raw = *mut T;

    unsafe fn from_raw(raw: *mut T) -> Self {
        // SAFETY: The caller's promise.
        unsafe { &mut *raw }
    }
}

/// Implements [`Argument`] for numbers, which are passed as they are.
macro_rules! value_arguments {
    ($($type:ty),*) => {$(
        impl Argument for $type {
            type Raw = Self;

            unsafe fn from_raw(raw: Self) -> Self {
                raw
            }
        }
    )*};
}
value_arguments!(i32, u32, u64);

/// Defines a method of `v4l2_format` for each of these members of its union.
macro_rules! format_members {
    ($($member:ident: $type:ident),*) => {
        impl bindings::v4l2_format {$(
            pub(super) fn $member(&mut self) -> &mut bindings::$type {
                // SAFETY: The core has initialised all of the union, and any bytes are a valid
                // member.
                unsafe { &mut self.fmt.$member }
            }
        )*}
    };
}
format_members!(pix: v4l2_pix_format, sliced: v4l2_sliced_vbi_format);
format_members!(vbi: v4l2_vbi_format, win: v4l2_window);

/// Defines the method `$with` of [`Ioctls`], which adds the ioctls of the trait `$group`.
///
/// Each handler is named after its field of `v4l2_ioctl_ops`. Its body is safe code that translates
/// between the C argument and a method of `$file`. The core copies the argument back padding and
/// all, so a body sets fields one by one, and never assigns a whole structure.
macro_rules! ioctl_group {
    (
        $group:ident, $with:ident, |$file:ident|
        $($slot:ident($($arg:ident: $type:ty),*) $body:block)*
    ) => {
        impl<F: $group> super::Ioctls<F> {
            #[doc = concat!("Adds the ioctls of [`", stringify!($group), "`].")]
            pub(crate) const fn $with(mut self) -> Self {
                $(
                    /// # Safety
                    ///
                    /// Only the V4L2 core calls this, through the table.
                    #[allow(unused_variables, reason = "some replies need no driver")]
                    unsafe extern "C" fn $slot<F: $group>(
                        file: *mut $crate::compat::bindings::file,
                        _: *mut c_void,
                        $($arg: <$type as super::ioctl::Argument>::Raw),*
                    ) -> c_int {
                        // SAFETY: The file is ours, and the arguments are valid for the call.
                        let ($file, $($arg),*) = unsafe {(
                            &super::file::Handle::<F>::of(file).file,
                            $(<$type as super::ioctl::Argument>::from_raw($arg)),*
                        )};
                        ::kernel::error::from_result(|| {
                            $body;
                            Ok(0)
                        })
                    }
                    // INVARIANT: It is instantiated for `F`.
                    self.0.$slot = Some($slot::<F>);
                )*
                self
            }
        }
    };
}
pub(super) use ioctl_group;
