// SPDX-License-Identifier: GPL-2.0

//! The DMA engine, which all streams share.
//!
//! It is a state machine under a spinlock, driven by the interrupt handler and by a timer. A
//! transfer brings its memory along, and nobody holds the engine, so no process or thread can keep
//! a recording waiting. Each transfer has one outcome, after which the card leaves its memory alone.
//!
//! - `engine` runs one segment after the other, and deals with errors and time-outs.
//! - `scheduler` chooses among the transfers that wait.
//! - `fetch` and `upload` are the two kinds of transfer.

mod engine;
mod fetch;
mod registers;
mod scheduler;
mod segment;
mod upload;

use kernel::{
    device::Device,
    prelude::*,
    sync::{
        new_condvar,
        new_spinlock_irq,
        Arc,
        CondVar,
        SpinLockIrq,
        SpinLockIrqGuard, //
    }, //
};

use self::{
    engine::Engine,
    scheduler::Scheduler, //
};
pub(crate) use self::{
    fetch::{
        fetch_len,
        suits_fetch,
        Destination,
        DmaRequest,
        Fetched,
        Receiver, //
    },
    upload::{
        suits_upload,
        Lists,
        Uploader, //
    }, //
};
use super::Chip;
use crate::compat::timer::Timer;

/// One of the things that the encoder delivers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stream {
    Mpeg,
    Yuv,
    Vbi,
    Pcm,
}

impl Stream {
    pub(crate) const ALL: [Self; 4] = [Self::Mpeg, Self::Yuv, Self::Vbi, Self::Pcm];

    /// Whether each request is one frame. The others are bytes, wherever a request ends.
    pub(crate) fn has_frames(self) -> bool {
        matches!(self, Self::Yuv | Self::Vbi)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Mpeg => "MPEG",
            Self::Yuv => "YUV",
            Self::Vbi => "VBI",
            Self::Pcm => "PCM",
        }
    }
}

/// What the engine's lock guards.
struct DmaState {
    engine: Engine,
    scheduler: Scheduler,
}

/// A chip's DMA engine.
#[pin_data]
pub(super) struct Dma {
    #[pin]
    state: SpinLockIrq<DmaState>,
    /// Notified whenever a transfer has had its outcome.
    #[pin]
    finished: CondVar,
    timer: Arc<Timer>,
}

impl Dma {
    pub(super) fn new(device: &Device) -> impl PinInit<Self, Error> + '_ {
        try_pin_init!(Self {
            state <- new_spinlock_irq!(DmaState {
                engine: Engine::new(device)?,
                scheduler: Scheduler::new()?,
            }),
            finished <- new_condvar!(),
            timer: Timer::new()?,
        })
    }
}

/// The engine, while it is locked. A [`Receiver`]'s locks come after this one.
pub(crate) struct DmaGuard<'a> {
    chip: &'a Chip,
    state: SpinLockIrqGuard<'a, DmaState>,
}

impl DmaGuard<'_> {
    /// Waits until every transfer that has been submitted so far has had its outcome.
    ///
    /// The engine's time-outs and its limit on retries bound the wait.
    pub(crate) fn flush(&mut self) {
        let newest = self.state.scheduler.newest();
        self.wait_while(|serial| serial <= newest);
    }

    /// Sleeps while there is a transfer whose serial number `is_awaited`.
    fn wait_while(&mut self, is_awaited: impl Fn(u64) -> bool) {
        while self.transfers().any(|it| is_awaited(it.serial)) {
            self.chip.dma.finished.wait(&mut self.state);
        }
    }

    /// Returns the transfer that runs, and those that wait.
    fn transfers(&self) -> impl Iterator<Item = &scheduler::Transfer> {
        let DmaState { engine, scheduler } = &*self.state;
        Iterator::chain(engine.running().into_iter(), scheduler.waiting())
    }
}

impl Chip {
    pub(crate) fn dma(&self) -> DmaGuard<'_> {
        DmaGuard {
            chip: self,
            state: self.dma.state.lock(),
        }
    }

    /// Returns the timer whose handler has to call [`DmaGuard::handle_timeout`].
    pub(crate) fn dma_timer(&self) -> &Arc<Timer> {
        &self.dma.timer
    }
}
