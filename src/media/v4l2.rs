// SPDX-License-Identifier: GPL-2.0

//! Video4Linux: a bridge device with its subdevices, controls and nodes.
//!
//! A driver creates [`Controls`] and a [`Registration`], attaches any subdevices, and then adds
//! nodes. A node's open files are values of a type that implements [`File`], and one of the `*Ops`
//! traits for each group of [`Ioctls`] that the node has.
//!
//! The registration owns everything that must end when the hardware goes. What it hands out, the
//! [`Device`] and open files, may live on, and then fails with `ENODEV` or does nothing.
//!
//! A driver never sees the C structure of an ioctl. It takes and returns plain Rust values, which
//! are copied field by field, so no padding can reach a process.

mod attribute;
mod capability;
mod codec;
mod controls;
mod device;
mod event;
mod file;
mod format;
mod frames;
mod ioctl;
mod node;
mod overlay;
mod routing;
mod standard;
mod streaming;
mod subdev;
mod tuner;
mod vbi;

pub(crate) use self::{
    attribute::Attribute,
    capability::*,
    codec::*,
    controls::*,
    device::*,
    event::*,
    file::*,
    format::*,
    frames::*,
    ioctl::Ioctls,
    node::*,
    overlay::*,
    routing::*,
    standard::*,
    streaming::*,
    subdev::*,
    tuner::*,
    vbi::*, //
};
use crate::compat::bindings::list_head;

/// Returns the links of a C list.
///
/// # Safety
///
/// `head` is a list that does not change while the result is in use.
unsafe fn entries(head: *mut list_head) -> impl Iterator<Item = *mut list_head> {
    // SAFETY: Each link of a list is valid.
    core::iter::successors(Some(head), |link| Some(unsafe { (**link).next }))
        .skip(1)
        .take_while(move |link| *link != head)
}
