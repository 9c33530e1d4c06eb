// SPDX-License-Identifier: GPL-2.0

//! An I2C adapter on two lines that software drives.

use core::{
    any::TypeId,
    ptr::{
        self,
        from_ref, //
    }, //
};

use kernel::{
    device::Device,
    error::{
        from_err_ptr,
        from_result,
        to_result, //
    },
    fmt,
    prelude::*,
    str::CString,
    sync::{
        new_mutex,
        Mutex, //
    },
    time::{
        msecs_to_jiffies,
        Delta, //
    },
    types::Opaque, //
};

use crate::compat::{
    bindings,
    errno::EOPNOTSUPP,
    module::ModuleGuard,
    raw_device,
    set_name, //
};

/// One of the two wires.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Line {
    /// SCL.
    Clock,
    /// SDA.
    Data,
}

/// One message of a transfer.
pub(crate) enum Message<'a> {
    /// Bytes to receive.
    Read(&'a mut [u8]),
    /// Bytes to send.
    Write {
        /// What follows the address.
        bytes: &'a [u8],
        /// A read follows, so the bus must not be released.
        then_read: bool,
    },
}

/// The hardware behind an [`Adapter`].
pub(crate) trait Bus: Send + Sync + 'static {
    /// Releases a line, or pulls it low.
    fn drive(&self, line: Line, high: bool);

    /// Returns the level on a line.
    fn is_high(&self, line: Line) -> bool;

    /// Precedes each transfer, when nobody should be holding a line.
    fn prepare(&self) {}

    /// Carries out a message, for [`Algorithm::Own`].
    fn exchange(&self, _address: u8, _message: Message<'_>) -> Result {
        Err(EOPNOTSUPP)
    }
}

/// What turns messages into levels on the lines.
#[derive(Clone, Copy)]
pub(crate) enum Algorithm {
    /// The kernel's i2c-algo-bit.
    Timed {
        /// The time that one bit takes.
        clock_period: Delta,
    },
    /// The driver's own, in [`Bus::exchange`].
    Own,
}

/// What the callbacks of an adapter reach through their data.
struct Hardware {
    bus: KBox<dyn Bus>,
    bus_type: TypeId,
}

/// A registered adapter. Dropping it removes its clients too.
///
/// # Examples
///
/// ```
/// use kernel::device::Device;
/// use kernel::time::Delta;
///
/// use crate::media::i2c::{Adapter, Algorithm, Bus, Line};
///
/// struct Pins;
/// # impl Pins {
/// #     fn set(&self, _pin: u32, _high: bool) {}
/// #     fn get(&self, _pin: u32) -> bool { true }
/// # }
///
/// impl Bus for Pins {
///     fn drive(&self, line: Line, high: bool) {
///         self.set(line as u32, high);
///     }
///
///     fn is_high(&self, line: Line) -> bool {
///         self.get(line as u32)
///     }
/// }
///
/// fn open_bus(parent: &Device) -> Result<Pin<KBox<Adapter>>> {
///     let clock_period = Delta::from_micros(10);
///     Adapter::register(parent, fmt!("camera"), Pins, Algorithm::Timed { clock_period })
/// }
/// ```
///
/// # Invariants
///
/// `adapter` is registered. Its `algo_data` points to `bits`, whose `data` points to `hardware`.
#[pin_data(PinnedDrop)]
pub(crate) struct Adapter {
    hardware: Hardware,
    /// What clients point to. It is dropped after they have been removed.
    #[pin]
    platform_data: Mutex<KVec<KBox<dyn Send>>>,
    #[pin]
    bits: Opaque<bindings::i2c_algo_bit_data>,
    #[pin]
    adapter: Opaque<bindings::i2c_adapter>,
    _module: ModuleGuard,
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

    /// Registers an adapter that has no clients yet.
    pub(crate) fn register<B: Bus>(
        parent: &Device,
        name: fmt::Arguments<'_>,
        bus: B,
        algorithm: Algorithm,
    ) -> Result<Pin<KBox<Self>>> {
        let name = CString::try_from_fmt(name)?;
        let bus: KBox<dyn Bus> = KBox::new(bus, GFP_KERNEL)?;
        let this = try_pin_init!(Self {
            hardware: Hardware { bus, bus_type: TypeId::of::<B>() },
            _module: ModuleGuard::this_module(),
            platform_data <- new_mutex!(KVec::new()),
            bits <- Opaque::new(bindings::i2c_algo_bit_data {
                data: from_ref(&*hardware).cast_mut().cast(),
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

    /// Returns the C structure, which is registered for as long as `self` lives.
    pub(crate) fn as_raw(&self) -> *mut bindings::i2c_adapter {
        self.adapter.get()
    }

    /// Adds a client for `driver` at the first of `addresses` that answers.
    ///
    /// It is removed with the adapter. A subdevice is attached through
    /// [`SubdevBus`](super::v4l2::SubdevBus) instead.
    ///
    /// # Safety
    ///
    /// If there is `platform_data`, it is what the driver that binds to `driver` expects.
    pub(crate) unsafe fn add_client<T: Send + 'static>(
        &self,
        driver: &CStr,
        addresses: &[u16],
        platform_data: Option<T>,
    ) -> Result {
        let addresses = address_list(addresses)?;
        let mut info = bindings::i2c_board_info::default();
        set_name(&mut info.type_, driver);
        if let Some(data) = platform_data {
            // The driver may write to it, whenever it binds.
            let data = KBox::new(Opaque::new(data), GFP_KERNEL)?;
            info.platform_data = data.get().cast();
            self.platform_data.lock().push(data, GFP_KERNEL)?;
        }
        // SAFETY: All are valid for the call. The platform data suits the driver by the caller's
        // promise, and outlives the client.
        from_err_ptr(unsafe {
            bindings::i2c_new_scanned_device(self.as_raw(), &mut info, addresses.as_ptr(), None)
        })
        .map(drop)
    }

    /// Returns the bus of an adapter, if it is a `B`.
    ///
    /// Some clients' drivers call their bridge back, and identify it by the adapter's `algo_data`.
    ///
    /// # Safety
    ///
    /// `algo_data` is that of an `Adapter`, which outlives `'a`.
    pub(crate) unsafe fn bus_from_algo_data<'a, B: Bus>(algo_data: *mut c_void) -> Option<&'a B> {
        // SAFETY: The caller's promise, and the invariants.
        let hardware = unsafe {
            &*(*algo_data.cast::<bindings::i2c_algo_bit_data>())
                .data
                .cast::<Hardware>()
        };
        let bus = (hardware.bus_type == TypeId::of::<B>()).then_some(from_ref(&*hardware.bus))?;
        // SAFETY: The bus has the type that was recorded with it.
        Some(unsafe { &*bus.cast() })
    }
}

#[pinned_drop]
impl PinnedDrop for Adapter {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: It is registered, by the invariants. This waits for its last user.
        unsafe { bindings::i2c_del_adapter(self.as_raw()) };
    }
}

/// Returns a list of addresses to probe, in the form that the I2C core takes.
pub(super) fn address_list(addresses: &[u16]) -> Result<KVec<u16>> {
    let mut list = KVec::new();
    list.extend_from_slice(addresses, GFP_KERNEL)?;
    list.push(bindings::I2C_CLIENT_END as u16, GFP_KERNEL)?;
    Ok(list)
}

/// # Safety
///
/// `data` is the `data` of an [`Adapter`]'s `bits`, and the adapter outlives `'a`.
unsafe fn bus<'a>(data: *mut c_void) -> &'a dyn Bus {
    // SAFETY: By the adapter's invariants, that is its `hardware`.
    unsafe { &*(*data.cast::<Hardware>()).bus }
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
