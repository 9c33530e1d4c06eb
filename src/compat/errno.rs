// SPDX-License-Identifier: GPL-2.0

//! Error codes that the prelude of some releases lacks.

#[cfg(HAS_ALL_ERRNOS)]
pub(crate) use kernel::error::code::{
    EOPNOTSUPP,
    EREMOTEIO,
    ESTALE, //
};

#[cfg(not(HAS_ALL_ERRNOS))]
pub(crate) use self::fallback::*;

#[cfg(not(HAS_ALL_ERRNOS))]
mod fallback {
    use kernel::{
        bindings,
        error::Error, //
    };

    pub(crate) const EOPNOTSUPP: Error = error(bindings::EOPNOTSUPP);
    pub(crate) const EREMOTEIO: Error = error(bindings::EREMOTEIO);
    pub(crate) const ESTALE: Error = error(bindings::ESTALE);

    /// `Error` has no public constructor that is `const`.
    const fn error(code: u32) -> Error {
        assert!(code > 0 && code <= bindings::MAX_ERRNO);
        // SAFETY: The only field of `Error` is a negative error code, and this is one.
        unsafe { core::mem::transmute(-(code as i32)) }
    }
}
