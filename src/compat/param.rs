// SPDX-License-Identifier: GPL-2.0

//! Module parameters that appear in sysfs and may be arrays or text, unlike those of `module!`.
//!
//! The kernel's own parsers fill them, so the syntax is that of any C module. The companion modules
//! compile this file too.

use core::{
    cell::UnsafeCell,
    ptr::from_ref, //
};

use kernel::{
    bindings,
    prelude::*,
    sync::atomic::{
        Atomic,
        Relaxed, //
    }, //
};

use super::this_module::THIS_MODULE;

/// Declares module parameters, each as `static NAME: Type = "name", default, "description";`.
///
/// Root may write to one through sysfs, unless `#[mode = 0o444]` precedes it.
macro_rules! parameters {
    ($(
        $(#[mode = $mode:literal])?
        $vis:vis static $item:ident: $type:ty = $name:literal, $default:expr, $help:expr;
    )*) => {$(
        #[doc = $help]
        $vis static $item: $type = <$type>::new($default);

        #[expect(unsafe_code, reason = "the loader finds parameters by their section")]
        const _: () = {
            use $crate::compat::param::*;

            static LAYOUT: Layout = $item.layout();
            #[link_section = "__param"]
            #[used(compiler)]
            static ENTRY: Entry = LAYOUT.entry([$($mode,)? 0o644][0], if cfg!(MODULE) {
                ::kernel::c_str!($name)
            } else {
                ::kernel::c_str!(concat!(env!("PARAM_MODULE_NAME"), ".", $name))
            });

            const INFO: [&str; 3] = [
                concat!("parm=", $name, ":", $help, "\0parmtype=", $name, ":"),
                <$type>::TYPE,
                "\0",
            ];
            #[cfg(MODULE)]
            #[link_section = ".modinfo"]
            #[used(compiler)]
            static MODINFO: [u8; joined_len(&INFO)] = joined(&INFO);
        };
    )*};
}
pub(crate) use parameters;

macro_rules! scalar {
    ($(#[$attribute:meta])* $name:ident($type:ty), $label:literal, $ops:ident) => {
        $(#[$attribute])*
        pub(crate) struct $name(Atomic<$type>);

        $(#[$attribute])*
        impl $name {
            pub(crate) const TYPE: &str = $label;

            pub(crate) const fn new(default: $type) -> Self {
                Self(Atomic::new(default))
            }

            pub(crate) fn get(&self) -> $type {
                self.0.load(Relaxed)
            }

            pub(crate) const fn layout(&'static self) -> Layout {
                Layout(Storage::Scalar(&raw const bindings::$ops, self.0.as_ptr().cast()))
            }
        }
    };
}

scalar!(Int(i32), "int", param_ops_int);
scalar!(
    #[allow(dead_code, reason = "only companion modules have one")]
    Unsigned(u32),
    "uint",
    param_ops_uint
);
scalar!(
    #[allow(dead_code, reason = "only companion modules have one")]
    Bool(bool),
    "bool",
    param_ops_bool
);

/// An obsolete integer parameter. Setting it to anything but 0 only calls `warn`.
#[repr(C)]
#[allow(dead_code, reason = "the companion modules have none")]
pub(crate) struct Obsolete {
    /// Comes first, where the kernel's parser of integers expects it.
    value: Atomic<i32>,
    warn: fn(),
}

#[allow(dead_code, reason = "the companion modules have none")]
impl Obsolete {
    pub(crate) const TYPE: &str = "int";

    const OPERATIONS: &bindings::kernel_param_ops = &bindings::kernel_param_ops {
        flags: 0,
        set: Some(Self::set),
        get: Some(bindings::param_get_int),
        free: None,
    };

    pub(crate) const fn new(warn: fn()) -> Self {
        Self {
            value: Atomic::new(0),
            warn,
        }
    }

    pub(crate) const fn layout(&'static self) -> Layout {
        Layout(Storage::Scalar(
            Self::OPERATIONS,
            from_ref(self).cast_mut().cast(),
        ))
    }

    /// # Safety
    ///
    /// `text` is a C string, and `entry` was made from the layout of an `Obsolete`.
    unsafe extern "C" fn set(text: *const c_char, entry: *const bindings::kernel_param) -> c_int {
        // SAFETY: The entry's argument is a static `Obsolete`, which begins with an `int`.
        let (status, this) = unsafe {
            let this = &*(*entry).__bindgen_anon_1.arg.cast::<Self>();
            (bindings::param_set_int(text, entry), this)
        };
        if status == 0 && this.value.load(Relaxed) != 0 {
            (this.warn)();
        }
        status
    }
}

/// A parameter of up to `N` integers, separated by commas.
///
/// Sysfs shows those that were given, or with `SHOWS_ALL` the defaults of the rest too.
pub(crate) struct Ints<const N: usize, const SHOWS_ALL: bool = false> {
    values: UnsafeCell<[i32; N]>,
    count: Atomic<u32>,
}

// SAFETY: The kernel stores whole integers, and we load them atomically.
unsafe impl<const N: usize, const SHOWS_ALL: bool> Sync for Ints<N, SHOWS_ALL> {}

impl<const N: usize, const SHOWS_ALL: bool> Ints<N, SHOWS_ALL> {
    pub(crate) const TYPE: &str = "array of int";

    pub(crate) const fn new(default: i32) -> Self {
        // Sysfs reads the first element even if none was given.
        const { assert!(N > 0) };
        Self {
            values: UnsafeCell::new([default; N]),
            count: Atomic::new(1),
        }
    }

    pub(crate) fn get(&self, index: usize) -> Option<i32> {
        let values = self.values.get().cast::<i32>();
        // SAFETY: The index is within the array, which is only ever accessed a whole integer at a
        // time.
        (index < N).then(|| unsafe { Atomic::from_ptr(values.add(index)) }.load(Relaxed))
    }

    pub(crate) const fn layout(&'static self) -> Layout {
        Layout(Storage::Ints(bindings::kparam_array {
            max: N as u32,
            elemsize: size_of::<i32>() as u32,
            num: if SHOWS_ALL {
                core::ptr::null_mut()
            } else {
                self.count.as_ptr()
            },
            ops: &raw const bindings::param_ops_int,
            elem: self.values.get().cast(),
        }))
    }
}

/// A parameter of fewer than `N` characters.
pub(crate) struct Text<const N: usize>(UnsafeCell<[u8; N]>);

// SAFETY: The text is only accessed under the module's parameter lock.
unsafe impl<const N: usize> Sync for Text<N> {}

impl<const N: usize> Text<N> {
    pub(crate) const TYPE: &str = "string";

    pub(crate) const fn new(default: &str) -> Self {
        let mut text = joined(&[default]);
        // Sysfs reads up to a NUL, however long the default is.
        text[N - 1] = 0;
        Self(UnsafeCell::new(text))
    }

    /// Returns the text, followed by a NUL and perhaps the rest of an earlier text.
    pub(crate) fn get(&self) -> [u8; N] {
        // SAFETY: The module is valid, and writers hold this lock.
        unsafe {
            bindings::kernel_param_lock(THIS_MODULE);
            let text = *self.0.get();
            bindings::kernel_param_unlock(THIS_MODULE);
            text
        }
    }

    pub(crate) const fn layout(&'static self) -> Layout {
        Layout(Storage::Text(bindings::kparam_string {
            maxlen: N as u32,
            string: self.0.get().cast(),
        }))
    }
}

enum Storage {
    Scalar(*const bindings::kernel_param_ops, *mut c_void),
    Ints(bindings::kparam_array),
    Text(bindings::kparam_string),
}

/// Tells the kernel's parser where a parameter is stored.
pub(crate) struct Layout(Storage);

// SAFETY: It is immutable, and points to statics that are `Sync`.
unsafe impl Sync for Layout {}

impl Layout {
    pub(crate) const fn entry(&'static self, mode: u16, name: &'static CStr) -> Entry {
        let (ops, arg) = match &self.0 {
            Storage::Scalar(ops, value) => (*ops, *value),
            Storage::Ints(array) => (
                &raw const bindings::param_array_ops,
                from_ref(array).cast_mut().cast(),
            ),
            Storage::Text(text) => (
                &raw const bindings::param_ops_string,
                from_ref(text).cast_mut().cast(),
            ),
        };
        Entry(bindings::kernel_param {
            name: kernel::str::as_char_ptr_in_const_context(name),
            mod_: THIS_MODULE,
            ops,
            perm: mode,
            level: -1,
            flags: 0,
            __bindgen_anon_1: bindings::kernel_param__bindgen_ty_1 { arg },
        })
    }
}

/// An entry of the module's parameter table.
#[repr(transparent)]
pub(crate) struct Entry(bindings::kernel_param);

// SAFETY: It is immutable, and points to statics that are `Sync`.
unsafe impl Sync for Entry {}

/// Returns the total length of `parts`.
pub(crate) const fn joined_len(parts: &[&str]) -> usize {
    match parts {
        [] => 0,
        [first, rest @ ..] => first.len() + joined_len(rest),
    }
}

/// Concatenates `parts` at compile time, and pads the result with NULs.
pub(crate) const fn joined<const N: usize>(mut parts: &[&str]) -> [u8; N] {
    let mut joined = [0; N];
    let mut len = 0;
    while let [first, later @ ..] = parts {
        let mut bytes = first.as_bytes();
        while let ([byte, rest @ ..], true) = (bytes, len < N) {
            joined[len] = *byte;
            len += 1;
            bytes = rest;
        }
        parts = later;
    }
    joined
}
