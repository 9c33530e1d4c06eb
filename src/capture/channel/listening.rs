// SPDX-License-Identifier: GPL-2.0

//! Passing data on as it arrives, to a consumer inside the kernel.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    Channel,
    Consumer,
    ConsumerSide, //
    NoOutput,
};
use crate::capture::queue::EndReason;

/// Takes a stream as it comes. It is called on the capture thread, and must not wait for long.
pub(crate) trait Listener: Send + Sync {
    fn receive(&self, data: &[u8]);

    /// Says, perhaps more than once, why nothing more will come.
    fn end(&self, error: Error);
}

impl Channel {
    /// Names the listener of a capture that was started for [`Consumer::Listener`].
    pub(crate) fn set_listener(&self, listener: Arc<dyn Listener>) {
        self.with_consumer_side(|side| {
            side.listener = (self.consumer() == Some(Consumer::Listener)).then_some(listener);
        });
    }

    pub(super) fn feed_listener(&self, side: &mut ConsumerSide) {
        let Some(listener) = side.listener.clone() else {
            return;
        };
        loop {
            match side.fill(&self.queue) {
                Ok(_) => listener.receive(side.output()),
                Err(NoOutput::WouldBlock) => return,
                Err(NoOutput::Ended(EndReason::Stopped)) => return listener.end(EIO),
                Err(NoOutput::Ended(EndReason::Failed(error))) => return listener.end(error),
            }
            side.consume(usize::MAX);
        }
    }
}
