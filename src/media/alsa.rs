// SPDX-License-Identifier: GPL-2.0

//! A sound card whose one device captures 16-bit stereo, and is fed by software.

mod sink;

use core::ptr;

use kernel::{
    device::Device,
    error::{
        from_result,
        to_result, //
    },
    prelude::*,
    sync::Arc,
    types::ForeignOwnable, //
};

pub(crate) use self::sink::Sink;
use crate::compat::{
    bindings,
    global::ModuleGuard,
    raw_device,
    set_name, //
};

/// How many sound cards the kernel has numbers for.
pub(crate) const MAX_CARDS: i32 = bindings::SNDRV_CARDS as i32;

/// Where the samples come from. Both methods may sleep.
pub(crate) trait Source: Send + Sync + 'static {
    /// Starts feeding `sink`, as the device is opened, and returns the sample rate in hertz.
    fn start(&self, sink: Arc<Sink>) -> Result<u32>;

    /// Undoes `start`. This can come after the [`Registration`] has been dropped.
    fn stop(&self);
}

/// The sizes that a process may choose from, and its patience.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) buffer_len: usize,
    pub(crate) shortest_period: usize,
    pub(crate) longest_period: usize,
    pub(crate) most_periods: u32,
    /// A read that gets nothing for this long fails with `EIO`.
    pub(crate) longest_wait_ms: c_long,
}

/// Describes a sound card.
pub(crate) struct Config<'a> {
    /// The card's number or, if negative, a mask of those that it may have.
    pub(crate) index: i32,
    pub(crate) driver: &'a CStr,
    pub(crate) short_name: &'a CStr,
    pub(crate) long_name: &'a CStr,
    pub(crate) device_id: &'a CStr,
    pub(crate) device_name: &'a CStr,
    pub(crate) limits: Limits,
}

/// What the card and its device have as their private data.
struct Shared<S> {
    source: S,
    sink: Arc<Sink>,
    limits: Limits,
    /// Last, so that the module stays until the rest has been dropped.
    _owner: ModuleGuard,
}

/// A registered sound card. Dropping this disconnects its files, and does not wait for them.
///
/// # Invariants
///
/// We hold the reference to `card` that `snd_card_new` gave.
pub(crate) struct Registration {
    card: *mut bindings::snd_card,
}

// SAFETY: Any thread may free a sound card.
unsafe impl Send for Registration {}

impl Registration {
    pub(crate) fn new<S: Source>(
        parent: &Device,
        owner: ModuleGuard,
        config: &Config<'_>,
        source: S,
    ) -> Result<Self> {
        let (parent, module) = (raw_device(parent), owner.as_raw());
        let shared = Shared {
            source,
            sink: Sink::new()?,
            limits: config.limits,
            _owner: owner,
        };
        let shared = KBox::new(shared, GFP_KERNEL)?;

        let mut card = ptr::null_mut();
        // SAFETY: The card takes a reference to its parent, and its private data keeps the module.
        to_result(unsafe {
            bindings::snd_card_new(parent, config.index, ptr::null(), module, 0, &mut card)
        })?;
        // INVARIANT: Established just above.
        let this = Self { card };
        // SAFETY: The card is valid, and is ours alone until it is registered.
        unsafe {
            (*card).private_data = shared.into_foreign();
            (*card).private_free = Some(Shared::<S>::free);
            set_name(&mut (*card).driver, config.driver);
            set_name(&mut (*card).shortname, config.short_name);
            set_name(&mut (*card).longname, config.long_name);
            add_device(card, config, Shared::<S>::OPERATIONS)?;
            to_result(bindings::snd_card_register(card))?;
        }
        Ok(this)
    }

    pub(crate) fn number(&self) -> i32 {
        // SAFETY: The card is valid, and its number does not change.
        unsafe { (*self.card).number }
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: By the invariants the reference is ours to give up.
        unsafe { bindings::snd_card_free_when_closed(self.card) };
    }
}

/// # Safety
///
/// `card` is valid and not yet registered, and its private data is what `operations` expect.
unsafe fn add_device(
    card: *mut bindings::snd_card,
    config: &Config<'_>,
    operations: &'static bindings::snd_pcm_ops,
) -> Result {
    let (id, mut pcm) = (config.device_id.as_char_ptr(), ptr::null_mut());
    // SAFETY: The caller's promise. The device belongs to the card, and is freed before its
    // private data is.
    unsafe {
        to_result(bindings::snd_pcm_new(card, id, 0, 0, 1, &mut pcm))?;
        (*pcm).private_data = (*card).private_data;
        set_name(&mut (*pcm).name, config.device_name);
        bindings::snd_pcm_set_ops(pcm, bindings::SNDRV_PCM_STREAM_CAPTURE as c_int, operations);
        // With no maximum, this one buffer stays for good, as the sink needs it to.
        to_result(bindings::snd_pcm_set_managed_buffer_all(
            pcm,
            bindings::SNDRV_DMA_TYPE_VMALLOC as c_int,
            ptr::null_mut(),
            config.limits.buffer_len,
            0,
        ))
    }
}

impl Limits {
    fn hardware(&self, rate: u32) -> bindings::snd_pcm_hardware {
        bindings::snd_pcm_hardware {
            info: bindings::SNDRV_PCM_INFO_INTERLEAVED
                | bindings::SNDRV_PCM_INFO_BLOCK_TRANSFER
                | bindings::SNDRV_PCM_INFO_MMAP
                | bindings::SNDRV_PCM_INFO_MMAP_VALID,
            formats: bindings::SNDRV_PCM_FMTBIT_S16_LE.into(),
            rates: bindings::SNDRV_PCM_RATE_CONTINUOUS,
            rate_min: rate,
            rate_max: rate,
            channels_min: 2,
            channels_max: 2,
            buffer_bytes_max: self.buffer_len,
            period_bytes_min: self.shortest_period,
            period_bytes_max: self.longest_period,
            periods_min: 2,
            periods_max: self.most_periods,
            ..Default::default()
        }
    }
}

type Substream = *mut bindings::snd_pcm_substream;

impl<S: Source> Shared<S> {
    const OPERATIONS: &'static bindings::snd_pcm_ops = &bindings::snd_pcm_ops {
        open: Some(Self::open),
        close: Some(Self::close),
        prepare: Some(Self::prepare),
        trigger: Some(Self::trigger),
        pointer: Some(Self::pointer),
        // SAFETY: The rest are optional functions.
        ..unsafe { core::mem::zeroed() }
    };

    /// # Safety
    ///
    /// `substream` is that of our device, and stays open for `'a`.
    unsafe fn of<'a>(substream: Substream) -> &'a Self {
        // SAFETY: Opening has copied the device's private data, which an open file keeps.
        unsafe { &*(*substream).private_data.cast() }
    }

    /// # Safety
    ///
    /// Only ALSA calls this, and the functions below.
    unsafe extern "C" fn open(substream: Substream) -> c_int {
        // SAFETY: The substream is ours, and is being opened.
        let (this, runtime) = unsafe { (Self::of(substream), (*substream).runtime) };
        from_result(|| {
            let periods = bindings::SNDRV_PCM_HW_PARAM_PERIODS as c_int;
            // SAFETY: The runtime is valid, and is ours to set up.
            to_result(unsafe { bindings::snd_pcm_hw_constraint_integer(runtime, periods) })?;
            this.sink.reset();
            let rate = this.source.start(this.sink.clone())?;
            // SAFETY: As above.
            unsafe {
                (*runtime).hw = this.limits.hardware(rate);
                (*substream).wait_time = this.limits.longest_wait_ms;
            }
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn close(substream: Substream) -> c_int {
        // SAFETY: The substream is ours, and is still open.
        let this = unsafe { Self::of(substream) };
        this.sink.reset();
        this.source.stop();
        0
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn prepare(substream: Substream) -> c_int {
        // SAFETY: The substream is ours and is being prepared. Closing it resets the sink.
        from_result(|| unsafe { Self::of(substream).sink.prepare(substream) }.map(|()| 0))
    }

    /// The source runs from open to close, and the sink looks at the stream's state by itself.
    extern "C" fn trigger(_substream: Substream, command: c_int) -> c_int {
        match command as u32 {
            bindings::SNDRV_PCM_TRIGGER_START
            | bindings::SNDRV_PCM_TRIGGER_STOP
            | bindings::SNDRV_PCM_TRIGGER_SUSPEND => 0,
            _ => EINVAL.to_errno(),
        }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn pointer(substream: Substream) -> bindings::snd_pcm_uframes_t {
        // SAFETY: The substream is ours, and is open.
        unsafe { Self::of(substream) }.sink.frame()
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn free(card: *mut bindings::snd_card) {
        // SAFETY: The private data came from such a box, and the device that shared it is gone.
        drop(unsafe { KBox::<Self>::from_foreign((*card).private_data) });
    }
}
