// SPDX-License-Identifier: GPL-2.0

//! `read()` and `poll()`.

use kernel::{
    prelude::*,
    sizes::SZ_128K, //
};

use super::{
    Channel,
    Consumer,
    ConsumerSide,
    NoOutput, //
};
use crate::{
    capture::{
        queue::EndReason,
        ReaderId, //
    },
    compat::uaccess::{
        retry_on_fault,
        NoFault,
        UserWriter, //
    },
    media::v4l2::{
        Poll,
        PollEvents, //
    }, //
};

/// What one step of a read has come to.
enum ReadStep {
    Copied,
    /// There is nothing to copy yet.
    Empty,
    /// The read has to return, with what it has.
    Over,
}

impl Channel {
    /// Makes `reader` the consumer in place of a [`Consumer::Starter`], and returns whether it did.
    pub(crate) fn hand_to_first_reader(&self, reader: ReaderId) -> bool {
        self.queue.hand_to_first_reader(reader)
    }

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
            let step = retry_on_fault(|copies| {
                self.with_consumer_side(|side| self.copy_some(side, id, copies, to, is_first))
            });
            match step? {
                ReadStep::Copied => (),
                ReadStep::Over => break,
                ReadStep::Empty => {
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
        side: &mut ConsumerSide,
        id: u64,
        copies: &mut NoFault,
        to: &mut UserWriter,
        is_first: bool,
    ) -> Result<ReadStep> {
        /// Bounds how many of the process's pages have to be there at once.
        const MAX_COPY_LEN: usize = SZ_128K;

        // Someone may have stopped the capture, and discarded its data.
        if self
            .queue
            .session()
            .is_none_or(|(present, _)| present != id)
        {
            return Ok(ReadStep::Over);
        }
        match side.fill(&self.queue) {
            Ok(_) => (),
            Err(NoOutput::WouldBlock) => return Ok(ReadStep::Empty),
            Err(NoOutput::Ended(_)) if !is_first => return Ok(ReadStep::Over),
            Err(NoOutput::Ended(end)) => {
                self.close_flushed(side);
                return match end {
                    EndReason::Stopped => Ok(ReadStep::Over),
                    EndReason::Failed(error) => Err(error),
                };
            }
        }
        let output = side.output();
        let count = output.len().min(to.len()).min(MAX_COPY_LEN);
        copies.write(to, output.split_at(count).0)?;
        side.consume(count);
        let has_records = side.pipeline.as_ref().is_some_and(|it| it.has_records());
        Ok(match has_records {
            true => ReadStep::Over,
            false => ReadStep::Copied,
        })
    }

    pub(crate) fn poll(&self, poll: &Poll<'_>) -> PollEvents {
        self.queue.register_poll(poll);
        let filled = self.with_consumer_side(|side| match self.consumer() {
            Some(Consumer::Reader(_) | Consumer::Starter(_)) => side.fill(&self.queue),
            _ => Err(NoOutput::WouldBlock),
        });
        match filled {
            Ok(_) => PollEvents::READABLE,
            Err(NoOutput::WouldBlock) => PollEvents::NONE,
            Err(NoOutput::Ended(EndReason::Stopped)) => PollEvents::HANG_UP,
            Err(NoOutput::Ended(EndReason::Failed(_))) => PollEvents::ERROR,
        }
    }
}
