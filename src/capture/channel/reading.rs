// SPDX-License-Identifier: GPL-2.0

//! `read()` and `poll()`.

use kernel::{
    prelude::*,
    uaccess::UserSliceWriter, //
};

use super::{
    Block,
    Channel,
    Consumer,
    End,
    ReaderId,
    Session, //
};
use crate::{
    capture::fifo::Content,
    subsys::{
        v4l2::{
            Poll,
            Readiness, //
        },
        wait::await_change, //
    }, //
};

/// What a reader finds.
enum Next {
    Data(Block, Content),
    /// The capture has ended, and is drained. Nobody has been told yet.
    End(End),
    /// Someone has stopped the capture and discarded its data.
    Gone,
}

impl Session {
    /// Lets a reader sleep until its `wanted` bytes are there, or the queue is a quarter full.
    fn await_bytes(&mut self, wanted: usize) {
        if self.fifo.content == Content::Bytes {
            let enough = wanted.min(self.fifo.room() / 4);
            self.awaited = match self.awaited {
                0 => enough,
                for_another_thread => for_another_thread.min(enough),
            };
        }
    }
}

impl Channel {
    /// Reads from the capture that `reader` has started.
    ///
    /// A blocking read fills `to`. At the end of a capture, one read returns 0 or the error that
    /// ended it, and that frees the stream.
    pub(crate) fn read(
        &self,
        reader: ReaderId,
        to: &mut UserSliceWriter,
        blocking: bool,
    ) -> Result<usize> {
        let is_ours = |consumer| consumer == Consumer::Reader(reader);
        let session = self.with_session(|session| is_ours(session.consumer).then_some(session.id));
        let Some(id) = session.flatten() else {
            return Ok(0);
        };
        let wanted = to.len();
        match self.copy(id, to, blocking) {
            // What stopped the copy will stop the next too.
            _ if to.len() < wanted => Ok(wanted - to.len()),
            Ok(Some(end)) => {
                self.state
                    .lock()
                    .session
                    .take_if(|session| session.id == id);
                match end {
                    End::Stopped => Ok(0),
                    End::Failed(error) => Err(error),
                }
            }
            Ok(None) => Ok(0),
            Err(error) => Err(error),
        }
    }

    /// Copies until `to` is full or there is a reason to stop, and returns the end if that is it.
    fn copy(&self, id: u64, to: &mut UserSliceWriter, blocking: bool) -> Result<Option<End>> {
        while !to.is_empty() {
            let (block, content) = match self.next(id, to.len(), blocking)? {
                Next::Data(block, content) => (block, content),
                Next::End(end) => return Ok(Some(end)),
                Next::Gone => break,
            };
            let copied = to.write_slice_partial(block.unread(), 0);
            self.give_back(id, block, copied.unwrap_or(0));
            copied?;
            if content == Content::Records {
                break;
            }
        }
        Ok(None)
    }

    fn give_back(&self, id: u64, block: Block, copied: usize) {
        let mut state = self.state.lock();
        match state.session.as_mut().filter(|session| session.id == id) {
            Some(session) => session.fifo.put_back(block, copied),
            None => drop(block),
        }
        state.borrowed -= 1;
    }

    fn next(&self, id: u64, wanted: usize, blocking: bool) -> Result<Next> {
        let mut state = self.state.lock();
        let mut waited = Ok(());
        loop {
            let Some(session) = state.session.as_mut().filter(|session| session.id == id) else {
                return Ok(Next::Gone);
            };
            if let Some(block) = session.fifo.take_oldest() {
                let content = session.fifo.content;
                state.borrowed += 1;
                return Ok(Next::Data(block, content));
            }
            if let Some(end) = session.end {
                return Ok(Next::End(end));
            }
            // Only now, so that a read which a signal ends brings what has come meanwhile.
            waited?;
            session.await_bytes(wanted);
            waited = await_change(&self.readers, &mut state, blocking);
        }
    }

    pub(crate) fn poll(&self, poll: &Poll<'_>) -> Readiness {
        poll.wait_on(&self.pollers);
        self.with_session(|session| match session.end {
            _ if !session.fifo.is_empty() => Readiness::READABLE,
            Some(End::Stopped) => Readiness::ENDED,
            Some(End::Failed(_)) => Readiness::FAILED,
            None => Readiness::NONE,
        })
        .unwrap_or(Readiness::NONE)
    }
}
