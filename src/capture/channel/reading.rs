// SPDX-License-Identifier: GPL-2.0

//! `read()` and `poll()`.

use kernel::{
    prelude::*,
    sizes::SZ_128K, //
};

use super::{
    Channel,
    Consumer,
    Drained,
    Outlet, //
};
use crate::{
    capture::{
        queue::End,
        ReaderId, //
    },
    compat::uaccess::{
        retry_after_faults,
        NoFault,
        UserWriter, //
    },
    media::v4l2::{
        Poll,
        Readiness, //
    }, //
};

/// What one step of a read has come to.
enum Step {
    Copied,
    /// There is nothing to copy yet.
    Empty,
    /// The read has to return, with what it has.
    Over,
}

impl Channel {
    /// Reads from the capture that `reader` has started.
    ///
    /// A blocking read fills `to`. At the end of a capture, one read returns 0 or the error that
    /// ended it, and that frees the stream.
    pub(crate) fn read(
        &self,
        reader: ReaderId,
        to: &mut UserWriter,
        blocking: bool,
    ) -> Result<usize> {
        let session = self.queue.session();
        let Some((id, _)) = session.filter(|it| it.1 == Consumer::Reader(reader)) else {
            return Ok(0);
        };
        let wanted = to.len();
        let result = self.copy(id, to, blocking);
        match wanted - to.len() {
            0 => result.map(|()| 0),
            // What stopped the copy will stop the next too.
            count => Ok(count),
        }
    }

    /// Copies until `to` is full or there is a reason to stop.
    fn copy(&self, id: u64, to: &mut UserWriter, blocking: bool) -> Result {
        let (wanted, mut waited) = (to.len(), Ok(()));
        while !to.is_empty() {
            let is_first = to.len() == wanted;
            let step = retry_after_faults(|copies| {
                self.with_outlet(|outlet| self.copy_some(outlet, id, copies, to, is_first))
            });
            match step? {
                Step::Copied => (),
                Step::Over => break,
                Step::Empty => {
                    // Only now, so that a read which a signal ends brings what has come meanwhile.
                    waited?;
                    waited = self.queue.wait(id, to.len(), blocking);
                }
            }
        }
        Ok(())
    }

    fn copy_some(
        &self,
        outlet: &mut Outlet,
        id: u64,
        copies: &mut NoFault,
        to: &mut UserWriter,
        is_first: bool,
    ) -> Result<Step> {
        /// Bounds how many of the process's pages have to be there at once.
        const LONGEST_COPY: usize = SZ_128K;

        // Someone may have stopped the capture, and discarded its data.
        if self
            .queue
            .session()
            .is_none_or(|(present, _)| present != id)
        {
            return Ok(Step::Over);
        }
        match outlet.fill(&self.queue) {
            Ok(_) => (),
            Err(Drained::ForNow) => return Ok(Step::Empty),
            Err(Drained::ForGood(_)) if !is_first => return Ok(Step::Over),
            Err(Drained::ForGood(end)) => {
                self.close_flushed(outlet);
                return match end {
                    End::Stopped => Ok(Step::Over),
                    End::Failed(error) => Err(error),
                };
            }
        }
        let output = outlet.output();
        let count = output.len().min(to.len()).min(LONGEST_COPY);
        copies.write(to, output.split_at(count).0)?;
        outlet.consume(count);
        let has_records = outlet.pipeline.as_ref().is_some_and(|it| it.has_records());
        Ok(match has_records {
            true => Step::Over,
            false => Step::Copied,
        })
    }

    pub(crate) fn poll(&self, poll: &Poll<'_>) -> Readiness {
        self.queue.register_poll(poll);
        let filled = self.with_outlet(|outlet| match self.consumer() {
            Some(Consumer::Reader(_)) => outlet.fill(&self.queue),
            _ => Err(Drained::ForNow),
        });
        match filled {
            Ok(_) => Readiness::READABLE,
            Err(Drained::ForNow) => Readiness::NONE,
            Err(Drained::ForGood(End::Stopped)) => Readiness::ENDED,
            Err(Drained::ForGood(End::Failed(_))) => Readiness::FAILED,
        }
    }
}
