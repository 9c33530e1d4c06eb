// SPDX-License-Identifier: GPL-2.0

//! When the samples in the ring buffer were captured, as ALSA tells it to a process.

use kernel::{
    sync::atomic::{
        Atomic,
        Relaxed, //
    },
    time::NSEC_PER_SEC, //
};

use super::Substream;
use crate::compat::{
    bindings,
    monotonic_nanos, //
};

/// The capture time of the ring's write position. It changes under the stream's lock.
pub(super) struct Clock {
    /// Frames since the stream was prepared.
    frames: Atomic<u64>,
    /// When the last of them ended; see [`monotonic_nanos`].
    time: Atomic<u64>,
}

/// Returns how many nanoseconds `frames` last at `rate`, which is not 0.
pub(super) fn duration(frames: u64, rate: u32) -> u64 {
    let (rate, second) = (u64::from(rate), NSEC_PER_SEC as u64);
    frames / rate * second + frames % rate * second / rate
}

impl Clock {
    pub(super) fn new() -> Self {
        Self {
            frames: Atomic::new(0),
            time: Atomic::new(0),
        }
    }

    pub(super) fn reset(&self) {
        self.frames.store(0, Relaxed);
    }

    /// Counts `frames` more, which ended at `time`.
    pub(super) fn advance(&self, frames: u64, time: u64) {
        self.frames.add(frames, Relaxed);
        self.time.store(time, Relaxed);
    }

    /// Returns the nanoseconds since the last frame ended, or 0 if there has been none.
    fn lag(&self) -> i64 {
        /// A source that is later than this has stopped.
        const MAX_LAG: u64 = 2 * NSEC_PER_SEC as u64;

        match self.frames.load(Relaxed) {
            0 => 0,
            _ => (monotonic_nanos().saturating_sub(self.time.load(Relaxed))).min(MAX_LAG) as i64,
        }
    }

    /// Reports the frames that the source has captured, but not yet passed on, as the delay.
    ///
    /// # Safety
    ///
    /// `substream` is set up, and locked.
    pub(super) unsafe fn report_delay(&self, substream: Substream) {
        // SAFETY: The caller's promise.
        unsafe {
            let runtime = (*substream).runtime;
            let frames = self.lag() * i64::from((*runtime).rate) / NSEC_PER_SEC;
            (*runtime).delay = frames as bindings::snd_pcm_sframes_t;
        }
    }

    /// Returns when the write position was captured: on the process's clock, and in the stream.
    ///
    /// # Safety
    ///
    /// `substream` is set up, and locked.
    pub(super) unsafe fn times(&self, substream: Substream) -> (i64, i64) {
        // SAFETY: The caller's promise.
        let (now, rate) = unsafe {
            let runtime = (*substream).runtime;
            (
                bindings::rust_shim_snd_pcm_gettime(runtime),
                (*runtime).rate,
            )
        };
        let in_stream = duration(self.frames.load(Relaxed), rate.max(1));
        (now - self.lag(), in_stream as i64)
    }
}
