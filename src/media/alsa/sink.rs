// SPDX-License-Identifier: GPL-2.0

//! The producer's side of a capture device's ring buffer.

use core::num::NonZeroUsize;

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
    }, //
};

use super::Substream;
use crate::compat::bindings;

/// Bytes in a pair of samples.
const FRAME_BYTES: usize = 4;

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
}

// SAFETY: A substream has locks of its own, and belongs to no thread.
unsafe impl Send for Ring {}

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
}

impl Sink {
    pub(super) fn new() -> Result<Arc<Self>> {
        let this = pin_init!(Self {
            state <- new_mutex!(SinkState::Idle),
            position: Atomic::new(0),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Appends whole frames. They are dropped unless the process has started the stream.
    pub(crate) fn push(&self, mut samples: &[u8]) {
        let SinkState::Prepared(ring) = &*self.state.lock() else {
            return;
        };
        // Copy one period at a time, or ALSA would miss an overrun that wraps the whole buffer.
        while !samples.is_empty() {
            let position = self.position.load(Relaxed);
            let rest_of_period = ring.period_len.get() - position % ring.period_len;
            let room = rest_of_period.min(ring.len.get() - position);
            let (now, later) = samples.split_at(room.min(samples.len()));
            samples = later;
            // SAFETY: By the invariants the substream is open, and `now` fits into the area. A
            // process can have that mapped, so no reference to it is made.
            unsafe {
                bindings::snd_pcm_stream_lock_irq(ring.substream);
                if bindings::rust_shim_snd_pcm_running(ring.substream) {
                    ring.area.add(position).copy_from(now.as_ptr(), now.len());
                    self.position
                        .store((position + now.len()) % ring.len, Relaxed);
                    if now.len() == room {
                        bindings::snd_pcm_period_elapsed_under_stream_lock(ring.substream);
                    }
                }
                bindings::snd_pcm_stream_unlock_irq(ring.substream);
            }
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
        let (area, capacity, frames, period_frames) = unsafe {
            let (buffer, runtime) = (&raw const (*substream).dma_buffer, (*substream).runtime);
            let (frames, period_frames) = ((*runtime).buffer_size, (*runtime).period_size);
            ((*buffer).area, (*buffer).bytes, frames, period_frames)
        };
        if frames > capacity / FRAME_BYTES || period_frames > frames {
            return Err(EINVAL);
        }
        self.position.store(0, Relaxed);
        // INVARIANT: By the check above, and the safety requirements.
        *state = SinkState::Prepared(Ring {
            substream,
            area,
            len: NonZeroUsize::new(frames * FRAME_BYTES).ok_or(EINVAL)?,
            period_len: NonZeroUsize::new(period_frames * FRAME_BYTES).ok_or(EINVAL)?,
        });
        Ok(())
    }
}
