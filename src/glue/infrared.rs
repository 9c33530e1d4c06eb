// SPDX-License-Identifier: GPL-2.0

//! Infrared receivers on an I2C bus, which the kernel's ir-kbd-i2c driver polls.

use kernel::{
    error::from_err_ptr,
    prelude::*,
    types::Opaque, //
};

use crate::{
    compat::{
        bindings,
        set_name, //
    },
    media::i2c, //
};

/// Turns four bytes from a receiver into a scancode, if a key is down.
pub(crate) trait Decoder {
    fn scancode(report: [u8; 4]) -> Option<u32>;
}

/// How to read a receiver, and which remote control goes with it.
///
/// # Invariants
///
/// The pointers are static.
pub(crate) struct Remote(bindings::IR_i2c_init_data);

// SAFETY: By the invariants it points only to constants.
unsafe impl Send for Remote {}

impl Remote {
    fn new(name: &'static CStr, keymap: &'static [u8], protocols: u64, reader: u32) -> Self {
        Self(bindings::IR_i2c_init_data {
            name: name.as_char_ptr(),
            ir_codes: keymap.as_ptr().cast_mut(),
            type_: protocols,
            internal_get_key_func: reader,
            ..Default::default()
        })
    }

    pub(crate) fn avermedia(name: &'static CStr) -> Self {
        Self::new(
            name,
            bindings::RC_MAP_AVERMEDIA_CARDBUS,
            bindings::RC_PROTO_BIT_OTHER,
            bindings::ir_kbd_get_key_fn_IR_KBD_GET_KEY_AVERMEDIA_CARDBUS,
        )
    }

    pub(crate) fn hauppauge(name: &'static CStr) -> Self {
        Self::new(
            name,
            bindings::RC_MAP_HAUPPAUGE,
            bindings::RC_PROTO_BIT_RC5,
            bindings::ir_kbd_get_key_fn_IR_KBD_GET_KEY_HAUP,
        )
    }

    pub(crate) fn zilog(name: &'static CStr) -> Self {
        Self::new(
            name,
            bindings::RC_MAP_HAUPPAUGE,
            bindings::RC_PROTO_BIT_RC5
                | bindings::RC_PROTO_BIT_RC6_MCE
                | bindings::RC_PROTO_BIT_RC6_6A_32,
            bindings::ir_kbd_get_key_fn_IR_KBD_GET_KEY_HAUP_XVR,
        )
    }

    /// A receiver of unknown protocol, with no keymap, that reports four bytes from register 0.
    pub(crate) fn custom<D: Decoder>(name: &'static CStr) -> Self {
        let mut remote = Self::new(
            name,
            bindings::RC_MAP_EMPTY,
            bindings::RC_PROTO_BIT_UNKNOWN,
            bindings::ir_kbd_get_key_fn_IR_KBD_GET_KEY_CUSTOM,
        );
        remote.0.get_key = Some(get_key::<D>);
        remote
    }
}

/// Keeps what an attached receiver's driver reads whenever it binds.
pub(crate) struct Receiver {
    _platform_data: KBox<Opaque<Option<Remote>>>,
}

impl Receiver {
    /// Attaches a receiver at the first of `addresses` that answers.
    ///
    /// Without a `remote`, its driver guesses one from the address.
    ///
    /// # Safety
    ///
    /// The result must outlive `adapter`.
    pub(crate) unsafe fn attach(
        adapter: &i2c::Adapter,
        driver: &CStr,
        addresses: &[u16],
        remote: Option<Remote>,
    ) -> Result<Self> {
        let addresses = i2c::address_list(addresses)?;
        let platform_data = KBox::new(Opaque::new(remote), GFP_KERNEL)?;
        let mut info = bindings::i2c_board_info::default();
        set_name(&mut info.type_, driver);
        // SAFETY: It was initialised just now, and is not yet shared.
        if let Some(remote) = unsafe { &mut *platform_data.get() } {
            info.platform_data = (&raw mut remote.0).cast();
        }
        // SAFETY: All are valid for the call. The caller keeps the platform data for as long as the
        // client, which goes with the adapter.
        from_err_ptr(unsafe {
            bindings::i2c_new_scanned_device(adapter.as_raw(), &mut info, addresses.as_ptr(), None)
        })?;
        Ok(Self {
            _platform_data: platform_data,
        })
    }
}

/// # Safety
///
/// Only ir-kbd-i2c calls this.
unsafe extern "C" fn get_key<D: Decoder>(
    receiver: *mut bindings::IR_i2c,
    protocol: *mut bindings::rc_proto,
    scancode: *mut u32,
    toggle: *mut u8,
) -> c_int {
    let mut report = [0; 4];
    // SAFETY: The receiver's client is valid, and the buffer holds both lengths.
    let received = unsafe {
        let (client, buffer) = ((*receiver).c, report.as_mut_ptr());
        bindings::i2c_transfer_buffer_flags(client, buffer, 1, 0);
        bindings::i2c_transfer_buffer_flags(client, buffer, 4, bindings::I2C_M_RD as u16)
    };
    let Some(key) = D::scancode(report).filter(|_| received == 4) else {
        return 0;
    };
    // SAFETY: The caller passes places for the results.
    unsafe {
        *protocol = bindings::rc_proto_RC_PROTO_UNKNOWN;
        *scancode = key;
        *toggle = 0;
    }
    1
}
