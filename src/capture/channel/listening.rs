// SPDX-License-Identifier: GPL-2.0

//! Passing data on as it arrives, to a consumer inside the kernel.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    Channel,
    Consumer,
    End, //
};

/// Takes a stream as it comes. It is called with the channel locked, and must not wait for long.
pub(crate) trait Listener: Send + Sync {
    fn receive(&self, data: &[u8]);

    /// Says, perhaps more than once, why nothing more will come.
    fn end(&self, error: Error);
}

impl Channel {
    /// Names the listener of a capture that was started for [`Consumer::Listener`].
    pub(crate) fn set_listener(&self, listener: Arc<dyn Listener>) {
        self.with_session(|session| {
            session.listener = (session.consumer == Consumer::Listener).then_some(listener);
        });
    }

    pub(super) fn feed_listener(&self) {
        self.with_session(|session| {
            let Some(listener) = &session.listener else {
                return;
            };
            while let Some(block) = session.fifo.take_oldest() {
                listener.receive(block.unread());
                session.fifo.recycle(block);
            }
            match session.end {
                Some(End::Failed(error)) => listener.end(error),
                Some(End::Stopped) => listener.end(EIO),
                None => (),
            }
        });
    }
}
