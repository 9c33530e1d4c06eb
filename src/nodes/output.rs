// SPDX-License-Identifier: GPL-2.0

//! The decoder's nodes. Those for MPEG and raw video are here.

mod commands;
mod frames;
mod overlay;
mod queue;
mod routing;
mod vbi;
mod video;

use kernel::{
    prelude::*,
    sync::Arc,
    uaccess::UserSliceReader, //
};

use super::common;
use crate::{
    card::{
        Card,
        Client,
        PlaybackClient, //
    },
    media::v4l2::{
        self,
        ioctl::Ioctls,
        uapi::{
            capability::*,
            standard,
            Capability, //
        },
        NodeConfig,
        NodeKind,
        Poll,
        Readiness, //
    },
    playback::Port, //
};

/// Adds the nodes, given the number of the card's first.
pub(super) fn register(
    registration: &mut v4l2::Registration,
    card: &Arc<Card>,
    first: u16,
) -> Result {
    let add = |registration: &mut v4l2::Registration, port, offset| -> Result {
        if !card.has_port(port) {
            return Ok(());
        }
        let config = NodeConfig {
            kind: NodeKind::Video,
            number: first.saturating_add(offset),
            title: port.title(),
            capabilities: VIDEO_OUTPUT | AUDIO | READWRITE | STREAMING,
            standards: standard::ALL,
            queue: Some(queue::config(card, port)?),
        };
        registration.add_node::<OutputFile>(config, (card.clone(), port))?;
        Ok(())
    };
    // The order gives each node its index, by which udev names the links in /dev/v4l/by-path.
    add(registration, Port::Mpeg, 16)?;
    vbi::register(registration, card, first)?;
    add(registration, Port::Raw, 48)
}

/// An open file of one of the two video nodes.
struct OutputFile(PlaybackClient);

impl OutputFile {
    fn client(&self) -> &Client {
        &self.0.client
    }
}

impl AsRef<Client> for OutputFile {
    fn as_ref(&self) -> &Client {
        self.client()
    }
}

impl v4l2::File for OutputFile {
    type Shared = (Arc<Card>, Port);

    const IOCTLS: &'static Ioctls<Self> = &Ioctls::new()
        .with_outputs()
        .with_standards()
        .with_video_output()
        .with_output_overlay()
        .with_decoding()
        .with_streaming();

    fn open((card, port): &Self::Shared) -> Result<Self> {
        PlaybackClient::open(card, *port, false).map(Self)
    }

    fn open_write_only((card, port): &Self::Shared) -> Result<Self> {
        PlaybackClient::open(card, *port, true).map(Self)
    }

    fn write(&self, from: &mut UserSliceReader, blocking: bool) -> Result<usize> {
        self.0.write(from, blocking)
    }

    fn poll(&self, poll: &Poll<'_>) -> Readiness {
        self.0.poll(poll)
    }

    fn note_vsync_subscription(&self, has_begun: bool) {
        self.0.set_vsync_subscribed(has_begun);
    }

    fn capabilities(&self, capabilities: &mut Capability) {
        common::capabilities(self.client(), capabilities);
        capabilities.device_caps &= !VIDEO_OUTPUT_OVERLAY;
        capabilities.device_caps |= capabilities.capabilities & VIDEO_OUTPUT_OVERLAY;
    }

    fn log_status(&self) {
        self.client().card.log_status();
    }

    fn change_controls(&self, change: impl FnOnce() -> Result) -> Result {
        self.client().change_controls(change)
    }

    fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result {
        if self.0.port == Port::Raw && frames::is_request(command) {
            return frames::show(&self.0, argument);
        }
        common::private_ioctl(self.client(), command, argument, has_priority)
    }
}
