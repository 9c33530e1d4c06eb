// SPDX-License-Identifier: GPL-2.0

//! An I2C adapter on two software-driven lines, and Hauppauge's EEPROM on it.

use core::ptr::{
    self,
    from_ref, //
};

use kernel::{
    device::Device,
    error::{
        from_result,
        to_result, //
    },
    fmt,
    prelude::*,
    str::CString,
    time::{
        msecs_to_jiffies,
        Delta, //
    },
    types::Opaque, //
};

use crate::compat::{
    bindings,
    raw_device,
    set_name, //
};

/// One of the two wires.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Line {
    Clock,
    Data,
}

/// One message of a transfer.
pub(crate) enum Message<'a> {
    Read(&'a mut [u8]),
    Write {
        bytes: &'a [u8],
        /// A read follows, so the bus must not be released.
        then_read: bool,
    },
}

/// The hardware behind an [`Adapter`].
pub(crate) trait Bus: Send + Sync {
    /// Releases a line, or pulls it low.
    fn drive(&self, line: Line, high: bool);

    fn is_high(&self, line: Line) -> bool;

    /// Precedes each transfer, when nobody should be holding a line.
    fn prepare(&self);

    /// Carries out a message, for [`Algorithm::Own`].
    fn exchange(&self, address: u8, message: Message<'_>) -> Result;

    /// Pulses the reset line of an Xceive tuner, whose driver asks the bus for that.
    fn reset_tuner(&self);
}

/// What turns messages into levels on the lines.
#[derive(Clone, Copy)]
pub(crate) enum Algorithm {
    /// The kernel's i2c-algo-bit.
    Timed { clock_period: Delta },
    /// [`Bus::exchange`].
    Own,
}

/// What a Hauppauge EEPROM says about its board.
pub(crate) type Eeprom = bindings::tveeprom;

/// The tuner type of an [`Eeprom`] whose tuner the kernel does not know.
pub(crate) const TUNER_ABSENT: u32 = bindings::TUNER_ABSENT;
/// The highest tuner type that the kernel knows.
pub(crate) const LAST_TUNER: u32 = bindings::TUNER_TENA_TNF_931D_DFDR1;

/// A registered adapter. Dropping it removes its clients too.
///
/// # Invariants
///
/// `adapter` is registered. Its `algo_data` points to `bits`, whose `data` points to `bus`.
#[pin_data(PinnedDrop)]
pub(crate) struct Adapter {
    bus: KBox<dyn Bus>,
    #[pin]
    bits: Opaque<bindings::i2c_algo_bit_data>,
    #[pin]
    adapter: Opaque<bindings::i2c_adapter>,
}

// SAFETY: The I2C core locks the adapter, and the bus is `Send`.
unsafe impl Send for Adapter {}
// SAFETY: The I2C core locks the adapter, and the bus is `Sync`.
unsafe impl Sync for Adapter {}

impl Adapter {
    /// How long a client may hold the clock low.
    const STRETCH_LIMIT_MS: u32 = 2000;

    const OWN_ALGORITHM: &bindings::i2c_algorithm = &bindings::i2c_algorithm {
        __bindgen_anon_1: bindings::i2c_algorithm__bindgen_ty_1 {
            xfer: Some(transfer),
        },
        functionality: Some(functionality),
        // SAFETY: The other fields are optional functions.
        ..unsafe { core::mem::zeroed() }
    };

    pub(crate) fn register(
        parent: &Device,
        name: fmt::Arguments<'_>,
        bus: impl Bus + 'static,
        algorithm: Algorithm,
    ) -> Result<Pin<KBox<Self>>> {
        let name = CString::try_from_fmt(name)?;
        let bus: KBox<dyn Bus> = KBox::new(bus, GFP_KERNEL)?;
        let this = try_pin_init!(Self {
            bus,
            bits <- Opaque::new(bindings::i2c_algo_bit_data {
                data: from_ref(&*bus).cast_mut().cast(),
                setscl: Some(drive::<true>),
                setsda: Some(drive::<false>),
                getscl: Some(is_high::<true>),
                getsda: Some(is_high::<false>),
                pre_xfer: Some(prepare),
                udelay: match algorithm {
                    Algorithm::Timed { clock_period } => (clock_period.as_micros_ceil() / 2) as c_int,
                    Algorithm::Own => 0,
                },
                timeout: msecs_to_jiffies(Self::STRETCH_LIMIT_MS) as c_int,
                ..Default::default()
            }),
            // INVARIANT: Nothing can fail after this.
            adapter <- Opaque::try_ffi_init(|slot: *mut bindings::i2c_adapter| {
                // SAFETY: The slot is ours to write, and all zeros are a valid adapter.
                let adapter = unsafe {
                    slot.write_bytes(0, 1);
                    &mut *slot
                };
                set_name(&mut adapter.name, &name);
                adapter.owner = crate::compat::this_module();
                adapter.dev.parent = raw_device(parent);
                adapter.algo_data = bits.get().cast();
                to_result(match algorithm {
                    // SAFETY: The adapter is complete and pinned, and is deleted before it is freed.
                    Algorithm::Timed { .. } => unsafe { bindings::i2c_bit_add_bus(slot) },
                    Algorithm::Own => {
                        adapter.algo = Self::OWN_ALGORITHM;
                        // SAFETY: As above.
                        unsafe { bindings::i2c_add_adapter(slot) }
                    }
                })
            }),
        });
        KBox::pin_init(this, GFP_KERNEL)
    }

    pub(crate) fn as_raw(&self) -> *mut bindings::i2c_adapter {
        self.adapter.get()
    }

    /// Reads and decodes the EEPROM at `address`. If there is none, the model number is 0.
    pub(crate) fn read_eeprom(&self, address: u16) -> Result<Eeprom> {
        const SIZE: usize = 256;
        // The decoder trusts the lengths that it finds, which reach this far from the last byte.
        const OVERRUN: usize = 1 << 17;

        let mut contents = KVVec::from_elem(0u8, SIZE + OVERRUN, GFP_KERNEL)?;
        // SAFETY: All zeros are a valid client.
        let client = unsafe { pin_init::init_from_closure(zero::<bindings::i2c_client>) };
        let mut client = KBox::init(client, GFP_KERNEL)?;
        client.addr = address;
        client.adapter = self.as_raw();

        let mut eeprom = Eeprom::default();
        // SAFETY: The client is on a registered adapter, and the buffer is long enough for both.
        unsafe {
            bindings::tveeprom_read(&mut *client, contents.as_mut_ptr(), SIZE as c_int);
            bindings::tveeprom_hauppauge_analog(&mut eeprom, contents.as_mut_ptr());
        }
        Ok(eeprom)
    }
}

#[pinned_drop]
impl PinnedDrop for Adapter {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: It is registered, by the invariants. This waits for its last user.
        unsafe { bindings::i2c_del_adapter(self.as_raw()) };
    }
}

fn zero<T>(slot: *mut T) -> Result {
    // SAFETY: An initialiser is given a slot that is valid for writes.
    unsafe { slot.write_bytes(0, 1) };
    Ok(())
}

/// Returns a list of addresses to probe, in the form that the I2C core takes.
pub(crate) fn address_list(addresses: &[u16]) -> Result<KVec<u16>> {
    let mut list = KVec::new();
    list.extend_from_slice(addresses, GFP_KERNEL)?;
    list.push(bindings::I2C_CLIENT_END as u16, GFP_KERNEL)?;
    Ok(list)
}

/// # Safety
///
/// `data` is the `data` of an [`Adapter`]'s `bits`, and the adapter outlives `'a`.
unsafe fn bus<'a>(data: *mut c_void) -> &'a dyn Bus {
    // SAFETY: By the adapter's invariants, that is its bus.
    unsafe { &**data.cast::<KBox<dyn Bus>>() }
}

const fn line(is_clock: bool) -> Line {
    if is_clock {
        Line::Clock
    } else {
        Line::Data
    }
}

/// # Safety
///
/// Only i2c-algo-bit calls this.
unsafe extern "C" fn drive<const CLOCK: bool>(data: *mut c_void, level: c_int) {
    // SAFETY: It passes the `data` of a registered adapter.
    unsafe { bus(data) }.drive(line(CLOCK), level != 0);
}

/// # Safety
///
/// Only i2c-algo-bit calls this.
unsafe extern "C" fn is_high<const CLOCK: bool>(data: *mut c_void) -> c_int {
    // SAFETY: It passes the `data` of a registered adapter.
    unsafe { bus(data) }.is_high(line(CLOCK)).into()
}

/// # Safety
///
/// `adapter` is that of an [`Adapter`], which outlives `'a`.
unsafe fn bus_of<'a>(adapter: *mut bindings::i2c_adapter) -> &'a dyn Bus {
    // SAFETY: By the adapter's invariants, these lead to its bus.
    unsafe { bus((*(*adapter).algo_data.cast::<bindings::i2c_algo_bit_data>()).data) }
}

/// # Safety
///
/// Only i2c-algo-bit calls this.
unsafe extern "C" fn prepare(adapter: *mut bindings::i2c_adapter) -> c_int {
    // SAFETY: It passes the adapter whose `bits` name this function.
    unsafe { bus_of(adapter) }.prepare();
    0
}

/// # Safety
///
/// Only the I2C core calls this, for an [`Adapter`].
unsafe extern "C" fn transfer(
    adapter: *mut bindings::i2c_adapter,
    messages: *mut bindings::i2c_msg,
    count: c_int,
) -> c_int {
    // SAFETY: The adapter is ours, and the core passes `count` messages, at least one.
    let (bus, messages) = unsafe {
        let messages = core::slice::from_raw_parts(messages, count as usize);
        (bus_of(adapter), messages)
    };
    let is_read = |message: &bindings::i2c_msg| u32::from(message.flags) & bindings::I2C_M_RD != 0;

    bus.prepare();
    from_result(|| {
        for (index, message) in messages.iter().enumerate() {
            let start = ptr::NonNull::new(message.buf).unwrap_or(ptr::NonNull::dangling());
            let bytes = ptr::slice_from_raw_parts_mut(start.as_ptr(), message.len.into());
            let exchange = if is_read(message) {
                // SAFETY: The buffer of a read is ours to fill.
                Message::Read(unsafe { &mut *bytes })
            } else {
                Message::Write {
                    // SAFETY: The buffer of a write is valid for the call.
                    bytes: unsafe { &*bytes },
                    then_read: messages.get(index + 1).is_some_and(is_read),
                }
            };
            bus.exchange(u8::try_from(message.addr)?, exchange)?;
        }
        Ok(count)
    })
}

extern "C" fn functionality(_adapter: *mut bindings::i2c_adapter) -> u32 {
    bindings::I2C_FUNC_I2C | bindings::I2C_FUNC_SMBUS_EMUL
}

/// The callback of an Xceive tuner.
///
/// # Safety
///
/// `bits` is the `algo_data` of an [`Adapter`], as it is when a tuner on one calls this.
pub(super) unsafe extern "C" fn tuner_callback(
    bits: *mut c_void,
    _component: c_int,
    command: c_int,
    _argument: c_int,
) -> c_int {
    const XC2028_TUNER_RESET: c_int = 0;

    if command == XC2028_TUNER_RESET {
        // SAFETY: The caller's promise. An adapter outlives its clients.
        unsafe { bus((*bits.cast::<bindings::i2c_algo_bit_data>()).data) }.reset_tuner();
    }
    0
}
