// SPDX-License-Identifier: GPL-2.0

//! Passing data on as it arrives, to a consumer inside the kernel.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    Channel,
    Consumer,
    Drained,
    Outlet, //
};
use crate::capture::queue::End;

/// Takes a stream as it comes. It is called on the capture thread, and must not wait for long.
pub(crate) trait Listener: Send + Sync {
    fn receive(&self, data: &[u8]);

    /// Says, perhaps more than once, why nothing more will come.
    fn end(&self, error: Error);
}

impl Channel {
    /// Names the listener of a capture that was started for [`Consumer::Listener`].
    pub(crate) fn set_listener(&self, listener: Arc<dyn Listener>) {
        self.with_outlet(|outlet| {
            outlet.listener = (self.consumer() == Some(Consumer::Listener)).then_some(listener);
        });
    }

    pub(super) fn feed_listener(&self, outlet: &mut Outlet) {
        let Some(listener) = outlet.listener.clone() else {
            return;
        };
        loop {
            match outlet.fill(&self.queue) {
                Ok(_) => listener.receive(outlet.output()),
                Err(Drained::ForNow) => return,
                Err(Drained::ForGood(End::Stopped)) => return listener.end(EIO),
                Err(Drained::ForGood(End::Failed(error))) => return listener.end(error),
            }
            outlet.consume(usize::MAX);
        }
    }
}
