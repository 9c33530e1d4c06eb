// SPDX-License-Identifier: GPL-2.0

//! The producer's side of a capture device's ring buffer.

use core::num::{
    NonZeroU32,
    NonZeroUsize, //
};

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_mutex,
        Arc,
        Mutex, //
    },
    time::NSEC_PER_SEC, //
};

use super::{
    clock::{
        duration,
        Clock, //
    },
    Substream, //
};
use crate::compat::{
    bindings,
    monotonic_nanos, //
};

/// Bytes in a pair of samples.
const FRAME_BYTES: usize = 4;

/// What has become of the samples that were given to [`Sink::push`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pushed {
    /// They are in the buffer, or the process has not started the stream.
    Done,
    /// They, or some before them, are lost, because the process has not read fast enough.
    Overrun,
    /// The process is being told of a gap. Push them again later, or they are lost too.
    Later,
}

/// How far the process is from knowing of a gap.
///
/// An overrun discards the buffer. So the process first gets to read that, and the samples after the
/// gap wait until it has started the stream again.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gap {
    None,
    Draining,
    Reported,
}

/// A prepared stream's buffer.
///
/// # Invariants
///
/// `substream` is open. `area` is valid for `len` bytes.
struct Ring {
    substream: Substream,
    area: *mut u8,
    len: NonZeroUsize,
    period_len: NonZeroUsize,
    rate: NonZeroU32,
    gap: Gap,
    /// The process has recovered from an overrun since the last push.
    has_overrun: bool,
}

// SAFETY: A substream has locks of its own, and belongs to no thread.
unsafe impl Send for Ring {}

impl Ring {
    /// Runs `action` with the stream locked, and tells it whether the stream is running.
    fn with_stream<R>(&self, action: impl FnOnce(bool) -> R) -> R {
        // SAFETY: By the invariants the substream is open.
        unsafe {
            bindings::snd_pcm_stream_lock_irq(self.substream);
            let result = action(bindings::rust_shim_snd_pcm_running(self.substream));
            bindings::snd_pcm_stream_unlock_irq(self.substream);
            result
        }
    }

    fn is_in_overrun(&self) -> bool {
        // SAFETY: By the invariants the substream is open.
        self.with_stream(|_| unsafe { (*(*self.substream).runtime).state })
            == bindings::PCM_STATE_XRUN as bindings::snd_pcm_state_t
    }

    /// Whether the process has read all that it would be woken for.
    fn is_drained(&self) -> bool {
        // SAFETY: By the invariants the substream is open. A process can have `control` mapped.
        self.with_stream(|_| unsafe {
            let runtime = (*self.substream).runtime;
            let least = (&raw const (*(*runtime).control).avail_min).read_volatile();
            bindings::rust_shim_snd_pcm_capture_avail(runtime) < least
        })
    }

    /// Takes the next step in reporting a gap, and returns whether samples have to wait.
    fn holds_back(&mut self, is_overdue: bool) -> bool {
        if self.gap == Gap::None {
            return false;
        }
        let is_running = self.with_stream(|is_running| is_running);
        self.gap = match self.gap {
            Gap::Draining if !is_running => Gap::None,
            Gap::Draining if is_overdue || self.is_drained() => {
                // SAFETY: By the invariants the substream is open.
                unsafe { bindings::snd_pcm_stop_xrun(self.substream) };
                Gap::Reported
            }
            Gap::Reported if is_running => Gap::None,
            gap => gap,
        };
        self.gap != Gap::None && !is_overdue
    }
}

enum SinkState {
    Idle,
    Prepared(Ring),
    Failed(Error),
}

/// The ring buffer to which a [`Source`](super::Source) appends its samples. Its methods sleep.
#[pin_data]
pub(crate) struct Sink {
    /// Taken before the stream's own lock.
    #[pin]
    state: Mutex<SinkState>,
    /// Where the next byte goes. It changes under `state`, and is read under the stream's lock.
    position: Atomic<usize>,
    pub(super) clock: Clock,
}

impl Sink {
    pub(super) fn new() -> Result<Arc<Self>> {
        let this = pin_init!(Self {
            state <- new_mutex!(SinkState::Idle),
            position: Atomic::new(0),
            clock: Clock::new(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Appends whole frames, the first of which was captured at `timestamp` on the monotonic clock.
    ///
    /// They are dropped unless the process has started the stream.
    pub(crate) fn push(&self, samples: &[u8], timestamp: u64) -> Pushed {
        /// How long samples may wait for a process to get over a gap.
        const MAX_WAIT: u64 = NSEC_PER_SEC as u64;

        let SinkState::Prepared(ring) = &mut *self.state.lock() else {
            return Pushed::Done;
        };
        if ring.holds_back(monotonic_nanos().saturating_sub(timestamp) > MAX_WAIT) {
            return Pushed::Later;
        }
        self.copy(ring, samples, timestamp);
        match core::mem::take(&mut ring.has_overrun) || ring.is_in_overrun() {
            true => Pushed::Overrun,
            false => Pushed::Done,
        }
    }

    /// Copies one period at a time, or ALSA would miss an overrun that wraps the whole buffer.
    fn copy(&self, ring: &Ring, samples: &[u8], timestamp: u64) {
        let mut rest = samples;
        while !rest.is_empty() {
            let position = self.position.load(Relaxed);
            let rest_of_period = ring.period_len.get() - position % ring.period_len;
            let room = rest_of_period.min(ring.len.get() - position);
            let now;
            (now, rest) = rest.split_at(room.min(rest.len()));
            let frames_done = ((samples.len() - rest.len()) / FRAME_BYTES) as u64;
            let end = timestamp.saturating_add(duration(frames_done, ring.rate.get()));
            ring.with_stream(|is_running| {
                if !is_running {
                    return;
                }
                // SAFETY: By the invariants `now` fits into the area. A process can have that
                // mapped, so no reference to it is made.
                unsafe { ring.area.add(position).copy_from(now.as_ptr(), now.len()) };
                (self.position).store((position + now.len()) % ring.len, Relaxed);
                self.clock.advance((now.len() / FRAME_BYTES) as u64, end);
                if now.len() == room {
                    // SAFETY: By the invariants the substream is open, and it is locked.
                    unsafe { bindings::snd_pcm_period_elapsed_under_stream_lock(ring.substream) };
                }
            });
        }
    }

    /// Says that samples are missing before the next. The process learns of that by an overrun.
    pub(crate) fn mark_gap(&self) {
        if let SinkState::Prepared(ring @ Ring { gap: Gap::None, .. }) = &mut *self.state.lock() {
            ring.gap = Gap::Draining;
        }
    }

    /// Stops the stream with an overrun. The process gets `error` when it tries to recover.
    pub(crate) fn fail(&self, error: Error) {
        let mut state = self.state.lock();
        if let SinkState::Prepared(ring) = core::mem::replace(&mut *state, SinkState::Failed(error))
        {
            // SAFETY: By the invariants the substream is open, as closing it waits for the lock.
            unsafe { bindings::snd_pcm_stop_xrun(ring.substream) };
        }
    }

    /// Returns the number of the frame that is written next.
    pub(super) fn pointer(&self) -> usize {
        self.position.load(Relaxed) / FRAME_BYTES
    }

    pub(super) fn reset(&self) {
        *self.state.lock() = SinkState::Idle;
    }

    /// # Safety
    ///
    /// `substream` is being prepared, and has a fixed buffer. The caller resets the sink before
    /// the substream is closed.
    pub(super) unsafe fn prepare(&self, substream: Substream) -> Result {
        let mut state = self.state.lock();
        if let SinkState::Failed(error) = *state {
            return Err(error);
        }
        // SAFETY: None of these changes while the substream is being prepared.
        let (area, capacity, frames, period_frames, rate) = unsafe {
            let (buffer, runtime) = (&raw const (*substream).dma_buffer, (*substream).runtime);
            let (frames, period_frames) = ((*runtime).buffer_size, (*runtime).period_size);
            (
                (*buffer).area,
                (*buffer).bytes,
                frames,
                period_frames,
                (*runtime).rate,
            )
        };
        if frames > capacity / FRAME_BYTES || period_frames > frames {
            return Err(EINVAL);
        }
        let (gap, has_overrun) = match &*state {
            SinkState::Prepared(ring) if ring.gap == Gap::Reported => (ring.gap, ring.has_overrun),
            SinkState::Prepared(ring) => (Gap::None, ring.has_overrun || ring.is_in_overrun()),
            _ => (Gap::None, false),
        };
        self.position.store(0, Relaxed);
        self.clock.reset();
        // INVARIANT: By the check above, and the safety requirements.
        *state = SinkState::Prepared(Ring {
            substream,
            area,
            len: NonZeroUsize::new(frames * FRAME_BYTES).ok_or(EINVAL)?,
            period_len: NonZeroUsize::new(period_frames * FRAME_BYTES).ok_or(EINVAL)?,
            rate: NonZeroU32::new(rate).ok_or(EINVAL)?,
            gap,
            has_overrun,
        });
        Ok(())
    }
}
