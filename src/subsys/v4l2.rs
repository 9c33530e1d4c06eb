// SPDX-License-Identifier: GPL-2.0

//! Video4Linux: a bridge device with its subdevices, controls and nodes.
//!
//! A [`Registration`] owns everything that must end when the hardware goes. What it hands out,
//! the [`Device`] and open [`File`]s, may live on, and then fails with `ENODEV` or does nothing.

mod controls;
mod device;
mod file;
pub(crate) mod ioctl;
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
