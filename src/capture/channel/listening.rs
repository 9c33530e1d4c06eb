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

/// What a [`Listener`] has done with data.
pub(crate) enum Reception {
    Taken,
    /// It has had no room, for this data or for some before it.
    Overrun,
    /// It wants the same data again when more has come.
    Later,
}

/// Takes a stream as it comes. It is called on the capture thread, and must not wait for long.
pub(crate) trait Listener: Send + Sync {
    /// Takes data that began at `timestamp`, on the monotonic clock.
    fn receive(&self, data: &[u8], timestamp: u64) -> Reception;

    /// Says that something is missing before the next data.
    fn gap(&self);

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
            let stamp = match side.fill(&self.queue) {
                Ok(stamp) => stamp,
                Err(NoOutput::WouldBlock) => return,
                Err(NoOutput::Ended(EndReason::Stopped)) => return listener.end(EIO),
                Err(NoOutput::Ended(EndReason::Failed(error))) => return listener.end(error),
            };
            if core::mem::replace(&mut side.listener_gaps, stamp.sequence) != stamp.sequence {
                listener.gap();
            }
            match listener.receive(side.output(), stamp.timestamp) {
                Reception::Taken => (),
                Reception::Overrun => self.queue.count_overrun(),
                Reception::Later if self.is_live() => return,
                // No more will come, and the listener has to hear of that.
                Reception::Later => (),
            }
            side.consume(usize::MAX);
        }
    }
}
