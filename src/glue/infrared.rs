// SPDX-License-Identifier: GPL-2.0

//! Infrared receivers on an I2C bus, which the kernel's ir-kbd-i2c driver polls.

use kernel::prelude::*;

use crate::{
    compat::bindings,
    media::i2c, //
};

/// Turns four bytes from a receiver into a scancode, if a key is down.
pub(crate) trait Decoder {
    fn scancode(report: [u8; 4]) -> Option<u32>;
}

/// The names that ir-kbd-i2c binds to.
const RECEIVER: &CStr = c"ir_video";
const ZILOG_TRANSCEIVER: &CStr = c"ir_z8f0811_haup";

/// The platform data of ir-kbd-i2c.
///
/// # Invariants
///
/// The pointers are static.
#[repr(transparent)]
struct InitData(bindings::IR_i2c_init_data);

// SAFETY: By the invariants it points only to constants.
unsafe impl Send for InitData {}

/// How to read a receiver, and which remote control goes with it.
///
/// # Invariants
///
/// It is ir-kbd-i2c that binds to `driver`.
pub(crate) struct Receiver {
    driver: &'static CStr,
    data: Option<InitData>,
}

impl Receiver {
    /// A receiver that its driver recognises by the address.
    pub(crate) const BY_ADDRESS: Self = Self {
        driver: RECEIVER,
        data: None,
    };

    fn new(name: &'static CStr, keymap: &'static [u8], protocols: u64, reader: u32) -> Self {
        let data = InitData(bindings::IR_i2c_init_data {
            name: name.as_char_ptr(),
            ir_codes: keymap.as_ptr().cast_mut(),
            type_: protocols,
            internal_get_key_func: reader,
            ..Default::default()
        });
        Self {
            driver: RECEIVER,
            data: Some(data),
        }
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
        let receiver = Self::new(
            name,
            bindings::RC_MAP_HAUPPAUGE,
            bindings::RC_PROTO_BIT_RC5
                | bindings::RC_PROTO_BIT_RC6_MCE
                | bindings::RC_PROTO_BIT_RC6_6A_32,
            bindings::ir_kbd_get_key_fn_IR_KBD_GET_KEY_HAUP_XVR,
        );
        Self {
            driver: ZILOG_TRANSCEIVER,
            ..receiver
        }
    }

    /// A receiver of unknown protocol, with no keymap, that reports four bytes from register 0.
    pub(crate) fn custom<D: Decoder>(name: &'static CStr) -> Self {
        let mut receiver = Self::new(
            name,
            bindings::RC_MAP_EMPTY,
            bindings::RC_PROTO_BIT_UNKNOWN,
            bindings::ir_kbd_get_key_fn_IR_KBD_GET_KEY_CUSTOM,
        );
        // SAFETY: Only C calls it, and does so with its real prototype.
        let get_key =
            unsafe { core::mem::transmute::<GetKey<rc_proto>, GetKey<c_uint>>(get_key::<D>) };
        if let Some(InitData(data)) = &mut receiver.data {
            data.get_key = Some(get_key);
        }
        receiver
    }

    /// Attaches the receiver at the first of `addresses` that answers.
    pub(crate) fn attach(self, adapter: &i2c::Adapter, addresses: &[u16]) -> Result {
        // SAFETY: By the invariants the driver is ir-kbd-i2c, whose platform data this is.
        unsafe { adapter.add_client(self.driver, addresses, self.data) }
    }
}

/// `enum rc_proto`, under the name by which kCFI knows it. bindgen makes it a plain integer.
#[repr(C)]
struct rc_proto(c_uint);

type GetKey<Protocol> =
    unsafe extern "C" fn(*mut bindings::IR_i2c, *mut Protocol, *mut u32, *mut u8) -> c_int;

/// # Safety
///
/// Only ir-kbd-i2c calls this.
unsafe extern "C" fn get_key<D: Decoder>(
    receiver: *mut bindings::IR_i2c,
    protocol: *mut rc_proto,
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
        *protocol = rc_proto(bindings::rc_proto_RC_PROTO_UNKNOWN);
        *scancode = key;
        *toggle = 0;
    }
    1
}
