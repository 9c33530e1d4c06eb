// SPDX-License-Identifier: GPL-2.0

//! Hauppauge's EEPROM, which the kernel's tveeprom reads and decodes.

use kernel::prelude::*;

use crate::{
    compat::bindings,
    media::i2c, //
};

/// What a Hauppauge EEPROM says about its board.
pub(crate) type Eeprom = bindings::tveeprom;

/// Reads and decodes the EEPROM at `address`. If there is none, the model number is 0.
pub(crate) fn read(adapter: &i2c::Adapter, address: u16) -> Result<Eeprom> {
    const SIZE: usize = 256;
    // The decoder trusts the lengths that it finds, which reach this far from the last byte.
    const OVERRUN: usize = 1 << 17;

    let mut contents = KVVec::from_elem(0u8, SIZE + OVERRUN, GFP_KERNEL)?;
    let mut client = KBox::<bindings::i2c_client>::new_uninit(GFP_KERNEL | __GFP_ZERO)?;
    let client = client.as_mut_ptr();
    let mut eeprom = Eeprom::default();
    // SAFETY: A transfer needs nothing of a zeroed client but these two fields. The adapter is
    // registered, and the buffer is long enough for both calls.
    unsafe {
        ((*client).addr, (*client).adapter) = (address, adapter.as_raw());
        bindings::tveeprom_read(client, contents.as_mut_ptr(), SIZE as c_int);
        bindings::tveeprom_hauppauge_analog(&mut eeprom, contents.as_mut_ptr());
    }
    Ok(eeprom)
}
