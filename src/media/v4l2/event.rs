// SPDX-License-Identifier: GPL-2.0

//! Events, and subscriptions to them.

use core::ptr::NonNull;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    file::Handle,
    Field,
    File, //
};
use crate::{
    compat::{
        bindings,
        spinlock::{
            new_spinlock_irq,
            SpinLockIrq, //
        }, //
    },
    media::macros::open_enum, //
};

open_enum! {
    /// A kind of [`Event`], which a file can subscribe to.
    enum EventType = V4L2_EVENT_ {
        Vsync = VSYNC, EndOfStream = EOS, FrameSync = FRAME_SYNC, SourceChange = SOURCE_CHANGE,
    }
}

/// Something that has happened. The control framework reports changes of controls by itself.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// This field has begun.
    Vsync(Field),
    /// A stream has stopped.
    EndOfStream,
    /// The frame with this sequence number has begun.
    FrameSync(u32),
    /// The signal at the input with this index has another resolution or standard.
    SourceChange(u32),
}

impl Event {
    fn write_to(self, raw: &mut bindings::v4l2_event) {
        raw.type_ = u32::from(match self {
            Self::Vsync(field) => {
                raw.u.vsync.field = u32::from(field) as u8;
                EventType::Vsync
            }
            Self::EndOfStream => EventType::EndOfStream,
            Self::FrameSync(sequence) => {
                raw.u.frame_sync.frame_sequence = sequence;
                EventType::FrameSync
            }
            Self::SourceChange(input) => {
                raw.id = input;
                raw.u.src_change.changes = bindings::V4L2_EVENT_SRC_CH_RESOLUTION;
                EventType::SourceChange
            }
        });
    }
}

/// A node that is kept alive by whoever has connected it.
struct Target(NonNull<bindings::video_device>);

// SAFETY: Any thread may queue an event on a node.
unsafe impl Send for Target {}

/// Sends events to the files of one node.
///
/// It is made before the node, which gets a clone in its [`NodeConfig`](super::NodeConfig), and
/// may outlive it. While there is no node, events are discarded.
///
/// # Examples
///
/// ```
/// use crate::media::v4l2::{Event, EventSender, NodeConfig};
///
/// fn with_events(config: NodeConfig) -> Result<(NodeConfig, EventSender)> {
///     let events = EventSender::new()?;
///     Ok((NodeConfig { events: Some(events.clone()), ..config }, events))
/// }
///
/// // Only a file that lists `EventType::FrameSync` in `File::EVENTS` can subscribe to this.
/// fn frame_interrupt(events: &EventSender, sequence: u32) {
///     events.send(Event::FrameSync(sequence));
/// }
/// ```
#[derive(Clone)]
pub(crate) struct EventSender(Arc<SpinLockIrq<Option<Target>>>);

impl EventSender {
    /// Makes a sender that has no node yet.
    pub(crate) fn new() -> Result<Self> {
        Arc::pin_init(new_spinlock_irq!(None), GFP_KERNEL).map(Self)
    }

    /// Queues `event` for each file that has subscribed to it. Any context may call this.
    ///
    /// A file keeps only the latest event of each type.
    pub(crate) fn send(&self, event: Event) {
        let mut raw = bindings::v4l2_event::default();
        event.write_to(&mut raw);
        if let Some(Target(node)) = &*self.0.lock() {
            // SAFETY: The node is valid until it is disconnected, which takes the lock. The core
            // copies the type, the ID and the union, none of which has padding.
            unsafe { bindings::v4l2_event_queue(node.as_ptr(), &raw) };
        }
    }

    /// # Safety
    ///
    /// `node` has been registered, and stays valid until [`Self::disconnect`] has been called.
    pub(super) unsafe fn connect(&self, node: NonNull<bindings::video_device>) {
        *self.0.lock() = Some(Target(node));
    }

    pub(super) fn disconnect(&self) {
        *self.0.lock() = None;
    }
}

impl<F: File> Handle<F> {
    const EVENT_OPERATIONS: &'static bindings::v4l2_subscribed_event_ops =
        &bindings::v4l2_subscribed_event_ops {
            add: Some(Self::add_subscription),
            del: Some(Self::remove_subscription),
            replace: None,
            merge: None,
        };

    /// # Safety
    ///
    /// Only the V4L2 core calls this, for a file that is open on a `Node<F>`.
    pub(super) unsafe extern "C" fn subscribe(
        handle: *mut bindings::v4l2_fh,
        subscription: *const bindings::v4l2_event_subscription,
    ) -> c_int {
        // SAFETY: Both are valid for the call, and the operations suit the handle.
        unsafe {
            if F::EVENTS.contains(&(*subscription).type_.into()) {
                bindings::v4l2_event_subscribe(handle, subscription, 0, Self::EVENT_OPERATIONS)
            } else {
                bindings::v4l2_ctrl_subscribe_event(handle, subscription)
            }
        }
    }

    /// # Safety
    ///
    /// Only the V4L2 core calls this, for a subscription that [`Self::subscribe`] made.
    unsafe extern "C" fn add_subscription(
        subscription: *mut bindings::v4l2_subscribed_event,
        _depth: c_uint,
    ) -> c_int {
        // SAFETY: Its handle is the first field of one of ours, which outlives it.
        let (this, event) = unsafe { (&*(*subscription).fh.cast::<Self>(), (*subscription).type_) };
        this.file.subscribed(event.into());
        0
    }

    /// # Safety
    ///
    /// Only the V4L2 core calls this, for a subscription that [`Self::subscribe`] made.
    unsafe extern "C" fn remove_subscription(subscription: *mut bindings::v4l2_subscribed_event) {
        // SAFETY: Its handle is the first field of one of ours, which outlives it.
        let (this, event) = unsafe { (&*(*subscription).fh.cast::<Self>(), (*subscription).type_) };
        this.file.unsubscribed(event.into());
    }
}
