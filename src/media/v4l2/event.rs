// SPDX-License-Identifier: GPL-2.0

//! Events, and subscriptions to them.

use kernel::prelude::*;

use super::{
    file::Handle,
    File, //
};
use crate::compat::bindings;

/// Something that files can subscribe to, besides the change of a control.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// A field has begun.
    Vsync { is_bottom: bool },
    /// A stream has stopped.
    Ended,
}

impl From<Event> for bindings::v4l2_event {
    fn from(event: Event) -> Self {
        let mut raw = Self::default();
        match event {
            Event::Vsync { is_bottom } => {
                raw.type_ = bindings::V4L2_EVENT_VSYNC;
                raw.u.vsync.field = match is_bottom {
                    true => bindings::v4l2_field_V4L2_FIELD_BOTTOM,
                    false => bindings::v4l2_field_V4L2_FIELD_TOP,
                } as u8;
            }
            Event::Ended => raw.type_ = bindings::V4L2_EVENT_EOS,
        }
        raw
    }
}

impl<F: File> Handle<F> {
    const VSYNC_OPERATIONS: &'static bindings::v4l2_subscribed_event_ops =
        &bindings::v4l2_subscribed_event_ops {
            add: Some(Self::begin_subscription),
            del: Some(Self::end_subscription),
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
            let operations = match (*subscription).type_ {
                bindings::V4L2_EVENT_VSYNC => Self::VSYNC_OPERATIONS,
                bindings::V4L2_EVENT_EOS => core::ptr::null(),
                _ => return bindings::v4l2_ctrl_subscribe_event(handle, subscription),
            };
            bindings::v4l2_event_subscribe(handle, subscription, 0, operations)
        }
    }

    /// # Safety
    ///
    /// Only the V4L2 core calls this, for a subscription that [`Self::subscribe`] made.
    unsafe extern "C" fn begin_subscription(
        subscription: *mut bindings::v4l2_subscribed_event,
        _depth: c_uint,
    ) -> c_int {
        // SAFETY: Its handle is the first field of one of ours, which outlives it.
        let this = unsafe { &*(*subscription).fh.cast::<Self>() };
        this.file.note_vsync_subscription(true);
        0
    }

    /// # Safety
    ///
    /// Only the V4L2 core calls this, for a subscription that [`Self::subscribe`] made.
    unsafe extern "C" fn end_subscription(subscription: *mut bindings::v4l2_subscribed_event) {
        // SAFETY: Its handle is the first field of one of ours, which outlives it.
        let this = unsafe { &*(*subscription).fh.cast::<Self>() };
        this.file.note_vsync_subscription(false);
    }
}
