// SPDX-License-Identifier: GPL-2.0

//! The transfers that wait for the engine, and the order in which they get it.

use kernel::{
    prelude::*,
    time::NSEC_PER_SEC, //
};

use super::{
    fetch::Fetch,
    segment::Direction,
    stream::Stream,
    upload::{
        Upload,
        UploadOutcome, //
    }, //
};
use crate::compat::{
    monotonic_nanos,
    Ignore, //
};

/// Longer than three hangs in a row. Only an engine that cannot keep up at all makes a transfer
/// wait this long, and it would then never be the transfer's turn.
const MAX_WAIT_NS: u64 = 3 * NSEC_PER_SEC as u64;

pub(super) enum Job {
    Fetch(Fetch),
    Upload(Upload),
}

/// A job, and how it has fared so far.
pub(super) struct Transfer {
    /// Counts up from 1, in the order of submission.
    pub(super) serial: u64,
    pub(super) retries: u32,
    /// How many of its attempts had to be cancelled.
    pub(super) hangs: u32,
    /// A newer request has named the same place on the card.
    pub(super) is_overwritten: bool,
    pub(super) job: Job,
    /// When it last began to wait, on the monotonic clock.
    waits_since: u64,
}

impl Transfer {
    pub(super) fn direction(&self) -> Direction {
        match self.job {
            Job::Fetch(_) => Direction::ToHost,
            Job::Upload(_) => Direction::ToCard,
        }
    }

    pub(super) fn fetch(&self) -> Option<&Fetch> {
        match &self.job {
            Job::Fetch(fetch) => Some(fetch),
            Job::Upload(_) => None,
        }
    }

    pub(super) fn stream(&self) -> Option<Stream> {
        self.fetch().map(|fetch| fetch.request.stream)
    }

    pub(super) fn is_overdue(&self, now: u64) -> bool {
        now.saturating_sub(self.waits_since) > MAX_WAIT_NS
    }

    /// The lowest goes first.
    fn rank(&self, now: u64) -> (u8, u64) {
        let class = match self.stream() {
            // The firmware takes the end of a VBI transfer for that of an MPEG block which waits.
            // So VBI never goes ahead of MPEG, but rides directly behind it.
            Some(Stream::Mpeg) => 0,
            Some(Stream::Vbi) => 1,
            _ if self.is_overdue(now) => 0,
            Some(Stream::Pcm | Stream::Yuv) => 2,
            None if self.retries == 0 => 2,
            // The decoder's troubles must not hold up a capture.
            None => 3,
        };
        (class, self.serial)
    }
}

/// It never allocates once it exists.
pub(super) struct Scheduler {
    newest: u64,
    waiting: KVec<Transfer>,
    /// The outcomes of uploads, with their serial numbers, until their callers wake.
    uploaded: KVec<(u64, UploadOutcome)>,
}

impl Scheduler {
    /// After a hang, the card's whole backlog comes at once. This is room for three seconds of MPEG
    /// requests, beside the 42 frames and blocks of the other streams that its memory holds.
    const MAX_WAITING: usize = 140;

    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            newest: 0,
            // One more, for the transfer that runs and has to be repeated.
            waiting: KVec::with_capacity(Self::MAX_WAITING + 1, GFP_KERNEL)?,
            uploaded: KVec::with_capacity(Self::MAX_WAITING + 1, GFP_KERNEL)?,
        })
    }

    pub(super) fn newest(&self) -> u64 {
        self.newest
    }

    pub(super) fn waiting(&self) -> &[Transfer] {
        &self.waiting
    }

    pub(super) fn is_full(&self) -> bool {
        self.waiting.len() >= Self::MAX_WAITING
    }

    /// Gives `job` its serial number.
    pub(super) fn number(&mut self, job: Job) -> Transfer {
        self.newest += 1;
        Transfer {
            serial: self.newest,
            retries: 0,
            hangs: 0,
            is_overwritten: false,
            job,
            waits_since: 0,
        }
    }

    /// Has `transfer` wait for its turn. It is a retry, or the scheduler is not full.
    pub(super) fn add(&mut self, mut transfer: Transfer) {
        transfer.waits_since = monotonic_nanos();
        self.waiting
            .push_within_capacity(transfer)
            .ignore_as_infallible();
    }

    pub(super) fn take_next(&mut self, now: u64) -> Option<Transfer> {
        let first = self.waiting.iter().map(|it| it.rank(now)).min()?;
        self.take(|transfer| transfer.rank(now) == first)
    }

    pub(super) fn take(&mut self, is_wanted: impl Fn(&Transfer) -> bool) -> Option<Transfer> {
        let index = self.waiting.iter().position(is_wanted)?;
        self.waiting.remove(index).ok()
    }

    pub(super) fn store_outcome(&mut self, serial: u64, outcome: UploadOutcome) {
        // A caller that finds no outcome takes that for a failure.
        self.uploaded
            .push_within_capacity((serial, outcome))
            .ignore_as_best_effort();
    }

    pub(super) fn take_outcome(&mut self, serial: u64) -> Option<UploadOutcome> {
        let index = self.uploaded.iter().position(|it| it.0 == serial)?;
        self.uploaded.remove(index).ok().map(|(_, outcome)| outcome)
    }
}
