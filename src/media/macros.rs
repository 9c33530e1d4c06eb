// SPDX-License-Identifier: GPL-2.0

//! Macros that make Rust types of C constants.
//!
//! Each takes the prefix that the constants' C names share, so that the C name can be searched for.

/// Defines a set of flags. It keeps bits that have no name, as a process may set any.
macro_rules! flags {
    (
        $(#[$doc:meta])*
        struct $name:ident($bits:ty) = $prefix:ident { $($flag:ident $(= $suffix:ident)?),* $(,)? }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub(crate) struct $name($bits);

        impl $name {
            $($crate::media::macros::flags!(@flag $bits, $prefix, $flag, $($suffix)? $flag);)*

            /// The empty set.
            pub(crate) const NONE: Self = Self(0);

            /// Makes a set of the C value `bits`.
            pub(crate) const fn from_bits(bits: $bits) -> Self {
                Self(bits)
            }

            /// Returns the C value.
            pub(crate) const fn bits(self) -> $bits {
                self.0
            }

            /// Whether any flag is in both sets.
            pub(crate) const fn intersects(self, other: Self) -> bool {
                self.0 & other.0 != 0
            }

            /// Returns the flags of both sets. Unlike `|`, this works in a constant.
            pub(crate) const fn with(self, other: Self) -> Self {
                Self(self.0 | other.0)
            }

            /// Returns the flags that are not in `other`.
            pub(crate) const fn without(self, other: Self) -> Self {
                Self(self.0 & !other.0)
            }

            /// Returns the set with `flags` added if `condition` holds, and removed if not.
            pub(crate) const fn with_if(self, flags: Self, condition: bool) -> Self {
                if condition { self.with(flags) } else { self.without(flags) }
            }
        }

        impl ::core::ops::BitOr for $name {
            type Output = Self;

            fn bitor(self, other: Self) -> Self {
                self.with(other)
            }
        }
    };
    (@flag $bits:ty, $prefix:ident, $flag:ident, $suffix:ident $($unused:ident)?) => {
        ::kernel::macros::paste! {
            #[doc = concat!("`", stringify!($prefix), stringify!($suffix), "`.")]
            pub(crate) const $flag: Self =
                Self($crate::compat::bindings::[<$prefix $suffix>] as $bits);
        }
    };
}
pub(super) use flags;

/// Defines an enum that converts to and from any `u32`, as a process may pass any.
macro_rules! open_enum {
    (
        $(#[$doc:meta])*
        enum $name:ident = $prefix:ident { $($variant:ident = $suffix:ident),* $(,)? }
    ) => {::kernel::macros::paste! {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name {
            $(
                #[doc = concat!("`", stringify!($prefix), stringify!($suffix), "`.")]
                $variant,
            )*
            /// A value that has no variant here, and may have no meaning at all.
            Other(u32),
        }

        impl From<u32> for $name {
            fn from(raw: u32) -> Self {
                match raw {
                    $($crate::compat::bindings::[<$prefix $suffix>] => Self::$variant,)*
                    _ => Self::Other(raw),
                }
            }
        }

        impl From<$name> for u32 {
            fn from(value: $name) -> Self {
                match value {
                    $($name::$variant => $crate::compat::bindings::[<$prefix $suffix>],)*
                    $name::Other(raw) => raw,
                }
            }
        }

        impl Default for $name {
            /// Returns what a cleared C structure holds.
            fn default() -> Self {
                Self::from(0)
            }
        }
    }};
}
pub(super) use open_enum;
