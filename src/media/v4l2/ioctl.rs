// SPDX-License-Identifier: GPL-2.0

//! Ioctls, in groups: a [`File`] implements the traits for those it has, and lists them in its
//! [`Ioctls`].
//!
//! The core has copied each argument in, cleared what the process must not set, and checked the
//! caller's priority.

mod capture;
mod output;
mod overlay;
mod streaming;

use core::marker::PhantomData;

use kernel::{
    error::from_result,
    ioctl::{
        _IOC_DIR,
        _IOC_SIZE, //
    },
    prelude::*, //
};

pub(crate) use self::{
    capture::*,
    output::*,
    overlay::*, //
};
use super::{
    file::Handle,
    uapi::*,
    File, //
};
use crate::compat::bindings;

/// The table of ioctls for files of type `F`.
///
/// # Invariants
///
/// Every function in it may be called for a file that is open on a `Node<F>`.
pub(crate) struct Ioctls<F>(bindings::v4l2_ioctl_ops, PhantomData<F>);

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
        capabilities: *mut Capability,
    ) -> c_int {
        // SAFETY: The file is ours, and the argument is valid for the call. The core insists that
        // the node's own word agrees. Our caller holds a lock that keeps other writers away, and
        // a reader sees the old word or the new.
        unsafe {
            Handle::<F>::of(file).file.capabilities(&mut *capabilities);
            let node = bindings::video_devdata(file);
            (&raw mut (*node).device_caps).write_volatile((*capabilities).device_caps);
        }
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

/// An ioctl's argument, as a method takes it.
trait Argument {
    /// The argument as the core passes it.
    type Raw;

    /// # Safety
    ///
    /// A pointer must be valid, and not otherwise used, for as long as the result lives.
    unsafe fn from_raw(raw: Self::Raw) -> Self;
}

/// Implements [`Argument`] for numbers, for references to plain structures, and for references to
/// the members of a format.
macro_rules! arguments {
    (values: $($type:ty),*) => {$(
        impl Argument for $type {
            type Raw = Self;

            unsafe fn from_raw(raw: Self) -> Self {
                raw
            }
        }
    )*};
    (references: $($type:ty),*) => {$(
        impl Argument for &$type {
            type Raw = *const $type;

            unsafe fn from_raw(raw: Self::Raw) -> Self {
                // SAFETY: The caller's promise.
                unsafe { &*raw }
            }
        }

        impl Argument for &mut $type {
            type Raw = *mut $type;

            unsafe fn from_raw(raw: Self::Raw) -> Self {
                // SAFETY: The caller's promise.
                unsafe { &mut *raw }
            }
        }
    )*};
    (formats: $($member:ident: $type:ty),*) => {$(
        impl Argument for &mut $type {
            type Raw = *mut bindings::v4l2_format;

            unsafe fn from_raw(raw: Self::Raw) -> Self {
                // SAFETY: The caller's promise. Any bytes are a valid member.
                unsafe { &mut (*raw).fmt.$member }
            }
        }
    )*};
}

arguments!(values: i32, u32, u64);
arguments!(references: u32, u64, Audio, EncoderCommand, EncoderIndex, FormatDescription, Fraction);
arguments!(references: Frequency, Input, Selection, SlicedVbiCapabilities, Tuner);
arguments!(references: AudioOutput, DecoderCommand, Output);
arguments!(references: Overlay);
arguments!(formats: win: OverlayWindow);
arguments!(formats: pix: PixFormat, sliced: SlicedVbiFormat, vbi: RawVbiFormat);

/// Defines a trait for a group of ioctls, and the method of [`Ioctls`] that adds them to a table.
macro_rules! ioctl_group {
    (
        $(#[$doc:meta])*
        trait $group:ident, $with:ident {
            $($(#[$method_doc:meta])* $slot:ident => fn $method:ident($($arg:ident: $type:ty),*);)*
        }
    ) => {
        $(#[$doc])*
        pub(crate) trait $group: File {
            $($(#[$method_doc])* fn $method(&self, $($arg: $type),*) -> Result;)*
        }

        impl<F: $group> Ioctls<F> {
            #[doc = concat!("Adds the ioctls of [`", stringify!($group), "`].")]
            pub(crate) const fn $with(mut self) -> Self {
                $(
                    /// # Safety
                    ///
                    /// Only the V4L2 core calls this, through the table.
                    unsafe extern "C" fn $slot<F: $group>(
                        file: *mut bindings::file,
                        _: *mut c_void,
                        $($arg: <$type as Argument>::Raw),*
                    ) -> c_int {
                        // SAFETY: The file is ours, and the arguments are valid for the call.
                        let (handle, $($arg),*) = unsafe {
                            (Handle::<F>::of(file), $(<$type>::from_raw($arg)),*)
                        };
                        from_result(|| handle.file.$method($($arg),*).map(|()| 0))
                    }
                    // INVARIANT: It is instantiated for `F`.
                    self.0.$slot = Some($slot::<F>);
                )*
                self
            }
        }
    };
}
use ioctl_group;
