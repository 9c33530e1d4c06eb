// SPDX-License-Identifier: GPL-2.0

//! The decoder's video nodes: MPEG and raw.

mod routing;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::common::Access;
use crate::{
    card::Card,
    options::PlaybackOptions,
    playback::Port,
    subsys::v4l2::{
        self,
        ioctl::Ioctls,
        uapi::{
            capability::*,
            standard,
            Capability, //
        },
        NodeConfig,
        NodeKind, //
    }, //
};

/// Adds the nodes, given the number of the card's first.
pub(super) fn register(
    registration: &mut v4l2::Registration,
    card: &Arc<Card>,
    first: u16,
    options: &PlaybackOptions,
) -> Result {
    for (port, offset, budget) in [(Port::Mpeg, 16, options.mpeg), (Port::Raw, 48, options.raw)] {
        if budget == 0 {
            continue;
        }
        let config = NodeConfig {
            kind: NodeKind::Video,
            number: first.saturating_add(offset),
            title: port.title(),
            capabilities: VIDEO_OUTPUT | AUDIO | READWRITE,
            standards: standard::ALL,
            queue: None,
        };
        registration.add_node::<OutputFile>(config, (card.clone(), port))?;
    }
    Ok(())
}

/// An open file of one of the nodes.
struct OutputFile {
    access: Access,
}

impl AsRef<Access> for OutputFile {
    fn as_ref(&self) -> &Access {
        &self.access
    }
}

impl v4l2::File for OutputFile {
    type Shared = (Arc<Card>, Port);

    const IOCTLS: &'static Ioctls<Self> = &Ioctls::new()
        .with_outputs()
        // Set here or on an encoder's node, it applies to both.
        .with_standards();

    fn open((card, _): &Self::Shared) -> Result<Self> {
        Ok(Self {
            access: Access::new(card.clone()),
        })
    }

    fn capabilities(&self, capabilities: &mut Capability) {
        self.access.capabilities(capabilities);
    }

    fn log_status(&self) {
        self.access.card.log_status();
    }

    fn change_controls(&self, change: impl FnOnce() -> Result) -> Result {
        self.access.change_controls(change)
    }

    fn private_ioctl(&self, command: u32, argument: &mut [u8], _has_priority: bool) -> Result {
        self.access.private_ioctl(command, argument)
    }
}
