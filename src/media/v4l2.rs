// SPDX-License-Identifier: GPL-2.0

//! Video4Linux: a bridge device with its subdevices, controls and nodes.
//!
//! A [`Registration`] owns everything that must end when the hardware goes. What it hands out,
//! the [`Device`] and open [`File`]s, may live on, and then fails with `ENODEV` or does nothing.

mod controls;
mod device;
mod event;
mod file;
pub(crate) mod ioctl;
mod mirror;
mod node;
mod subdev;
pub(crate) mod uapi;

pub(crate) use self::{
    controls::{
        Control,
        Controls,
        Encoder,
        FrameSettings, //
    },
    device::{
        Device,
        Registration, //
    },
    event::Event,
    file::{
        File,
        Poll,
        Readiness, //
    },
    node::{
        NodeConfig,
        NodeKind, //
    },
    subdev::{
        Address,
        Groups,
        SubdevConfig,
        Subdevs, //
    }, //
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
