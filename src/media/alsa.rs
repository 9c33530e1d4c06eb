// SPDX-License-Identifier: GPL-2.0

//! A sound card whose one device captures 16-bit stereo, and is fed by software.

mod clock;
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
    time::Delta,
    types::ForeignOwnable, //
};

pub(crate) use self::sink::{
    Pushed,
    Sink, //
};
use crate::compat::{
    bindings,
    module::ModuleGuard,
    raw_device,
    set_name, //
};

/// How many sound cards the kernel has numbers for.
pub(crate) const MAX_CARDS: i32 = bindings::SNDRV_CARDS as i32;

/// The producer of a sound card's samples. Both methods may sleep.
pub(crate) trait Source: Send + Sync + 'static {
    /// Called when the device is opened. Starts feeding `sink`, and returns the sample rate in Hz.
    fn start(&self, sink: Arc<Sink>) -> Result<u32>;

    /// Called when the device is closed, which can be after the [`Registration`] has been dropped.
    fn stop(&self);
}

/// The buffer and period sizes that a process may choose from, and the time-out of its reads.
#[derive(Clone, Copy)]
pub(crate) struct Constraints {
    /// The size of the largest buffer, which is allocated when the card is registered.
    pub(crate) buffer_bytes: usize,
    /// The size of the smallest period.
    pub(crate) min_period_bytes: usize,
    /// The size of the largest period.
    pub(crate) max_period_bytes: usize,
    /// The most periods in a buffer. The fewest is two.
    pub(crate) max_periods: u32,
    /// A read that gets no data for this long fails with `EIO`.
    pub(crate) read_timeout: Delta,
}

/// Describes a sound card. ALSA truncates names that are too long.
pub(crate) struct Config<'a> {
    /// The card's number or, if negative, a mask of those that it may have.
    pub(crate) index: i32,
    /// The driver's name, by which alsa-lib looks up its configuration.
    pub(crate) driver: &'a CStr,
    /// The card's name in lists such as that of `arecord -l`.
    pub(crate) short_name: &'a CStr,
    /// The card's description in `/proc/asound/cards`.
    pub(crate) long_name: &'a CStr,
    /// The identifier of the PCM device.
    pub(crate) pcm_id: &'a CStr,
    /// The name of the PCM device.
    pub(crate) pcm_name: &'a CStr,
    /// What a process may ask of the PCM device.
    pub(crate) constraints: Constraints,
}

/// The private data of the card and of its PCM device.
struct PrivateData<S> {
    source: S,
    sink: Arc<Sink>,
    constraints: Constraints,
    /// Comes last, so that the module stays loaded until the other fields have been dropped.
    _owner: ModuleGuard,
}

/// A registered sound card. Dropping this disconnects its files, and does not wait for them.
///
/// # Examples
///
/// A card whose receiver, which may sleep, passes on each block of samples that arrives:
///
/// ```
/// use crate::{compat::module::ModuleGuard, media::alsa};
/// use kernel::{device::Device, sync::{Arc, Mutex}, time::Delta};
///
/// #[derive(Clone)]
/// struct Receiver(Arc<Mutex<Option<Arc<alsa::Sink>>>>);
///
/// impl Receiver {
///     fn receive(&self, samples: &[u8], timestamp: u64) -> Option<alsa::Pushed> {
///         Some(self.0.lock().as_ref()?.push(samples, timestamp))
///     }
/// }
///
/// impl alsa::Source for Receiver {
///     fn start(&self, sink: Arc<alsa::Sink>) -> Result<u32> {
///         *self.0.lock() = Some(sink);
///         Ok(48_000)
///     }
///
///     fn stop(&self) {
///         *self.0.lock() = None;
///     }
/// }
///
/// fn register(parent: &Device, receiver: &Receiver) -> Result<alsa::Registration> {
///     let config = alsa::Config {
///         index: -1,
///         driver: c"Example",
///         short_name: c"Example",
///         long_name: c"Example capture card",
///         pcm_id: c"Example PCM",
///         pcm_name: c"Line in",
///         constraints: alsa::Constraints {
///             buffer_bytes: 65_536,
///             min_period_bytes: 256,
///             max_period_bytes: 16_384,
///             max_periods: 64,
///             read_timeout: Delta::from_secs(1),
///         },
///     };
///     alsa::Registration::new(parent, ModuleGuard::this_module(), &config, receiver.clone())
/// }
/// ```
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
    /// Registers a card with one capture device. Open files hold a reference to `owner`.
    pub(crate) fn new<S: Source>(
        parent: &Device,
        owner: ModuleGuard,
        config: &Config<'_>,
        source: S,
    ) -> Result<Self> {
        let (parent, module) = (raw_device(parent), owner.as_raw());
        let data = PrivateData {
            source,
            sink: Sink::new()?,
            constraints: config.constraints,
            _owner: owner,
        };
        let data = KBox::new(data, GFP_KERNEL)?;

        let mut card = ptr::null_mut();
        // SAFETY: The card takes a reference to its parent, and its private data keeps the module.
        to_result(unsafe {
            bindings::snd_card_new(parent, config.index, ptr::null(), module, 0, &mut card)
        })?;
        // INVARIANT: Established just above.
        let this = Self { card };
        // SAFETY: The card is valid, and is ours alone until it is registered.
        unsafe {
            (*card).private_data = data.into_foreign();
            (*card).private_free = Some(PrivateData::<S>::free);
            set_name(&mut (*card).driver, config.driver);
            set_name(&mut (*card).shortname, config.short_name);
            set_name(&mut (*card).longname, config.long_name);
            add_pcm(card, config, PrivateData::<S>::OPERATIONS)?;
            to_result(bindings::snd_card_register(card))?;
        }
        Ok(this)
    }

    /// Returns the card's number, the N of `hw:N`.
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
unsafe fn add_pcm(
    card: *mut bindings::snd_card,
    config: &Config<'_>,
    operations: &'static bindings::snd_pcm_ops,
) -> Result {
    let (id, mut pcm) = (config.pcm_id.as_char_ptr(), ptr::null_mut());
    // SAFETY: The card is valid and not yet registered. It owns the PCM device, and frees that
    // before its private data.
    unsafe {
        to_result(bindings::snd_pcm_new(card, id, 0, 0, 1, &mut pcm))?;
        (*pcm).private_data = (*card).private_data;
        set_name(&mut (*pcm).name, config.pcm_name);
        bindings::snd_pcm_set_ops(pcm, bindings::SNDRV_PCM_STREAM_CAPTURE as c_int, operations);
        // A maximum of 0 makes the buffer fixed, so the sink can keep a pointer to it.
        to_result(bindings::snd_pcm_set_managed_buffer_all(
            pcm,
            bindings::SNDRV_DMA_TYPE_VMALLOC as c_int,
            ptr::null_mut(),
            config.constraints.buffer_bytes,
            0,
        ))
    }
}

impl Constraints {
    fn hardware(&self, rate: u32) -> bindings::snd_pcm_hardware {
        bindings::snd_pcm_hardware {
            info: bindings::SNDRV_PCM_INFO_INTERLEAVED
                | bindings::SNDRV_PCM_INFO_BATCH
                | bindings::SNDRV_PCM_INFO_BLOCK_TRANSFER
                | bindings::SNDRV_PCM_INFO_HAS_LINK_ATIME
                | bindings::SNDRV_PCM_INFO_MMAP
                | bindings::SNDRV_PCM_INFO_MMAP_VALID,
            formats: bindings::PCM_FMTBIT_S16_LE.into(),
            rates: bindings::SNDRV_PCM_RATE_CONTINUOUS,
            rate_min: rate,
            rate_max: rate,
            channels_min: 2,
            channels_max: 2,
            buffer_bytes_max: self.buffer_bytes,
            period_bytes_min: self.min_period_bytes,
            period_bytes_max: self.max_period_bytes,
            periods_min: 2,
            periods_max: self.max_periods,
            ..Default::default()
        }
    }
}

type Substream = *mut bindings::snd_pcm_substream;

impl<S: Source> PrivateData<S> {
    const OPERATIONS: &'static bindings::snd_pcm_ops = &bindings::snd_pcm_ops {
        open: Some(Self::open),
        close: Some(Self::close),
        prepare: Some(Self::prepare),
        trigger: Some(Self::trigger),
        pointer: Some(Self::pointer),
        get_time_info: Some(Self::get_time_info),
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
            // ALSA divides by the rate.
            let rate = this.source.start(this.sink.clone())?.max(1);
            // SAFETY: As above.
            unsafe {
                (*runtime).hw = this.constraints.hardware(rate);
                (*substream).wait_time = this.constraints.read_timeout.as_millis().max(0) as c_long;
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

    /// There is nothing to do: the source runs from open to close, and the sink checks the state.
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
        // SAFETY: The substream is ours, and is set up and locked.
        unsafe {
            let sink = &Self::of(substream).sink;
            sink.clock.report_delay(substream);
            sink.pointer()
        }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn get_time_info(
        substream: Substream,
        system_time: *mut bindings::timespec64,
        audio_time: *mut bindings::timespec64,
        config: *mut bindings::snd_pcm_audio_tstamp_config,
        report: *mut bindings::snd_pcm_audio_tstamp_report,
    ) -> c_int {
        const LINK: u32 = bindings::SNDRV_PCM_AUDIO_TSTAMP_TYPE_LINK;

        // SAFETY: The substream is ours, and is set up and locked. The rest is valid for the call.
        unsafe {
            let (system, audio) = Self::of(substream).sink.clock.times(substream);
            bindings::rust_shim_ns_to_timespec64(system, system_time);
            bindings::rust_shim_ns_to_timespec64(audio, audio_time);
            (*report).set_accuracy_report(0);
            // For any other type, ALSA replaces both times with its own.
            (*report).set_actual_type(match (*config).type_requested() {
                bindings::SNDRV_PCM_AUDIO_TSTAMP_TYPE_COMPAT | LINK => LINK,
                _ => bindings::SNDRV_PCM_AUDIO_TSTAMP_TYPE_DEFAULT,
            });
        }
        0
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn free(card: *mut bindings::snd_card) {
        // SAFETY: The private data came from such a box, and the device that shared it is gone.
        drop(unsafe { KBox::<Self>::from_foreign((*card).private_data) });
    }
}
