// SPDX-License-Identifier: GPL-2.0

//! The decoder's nodes. Those for MPEG and raw video are here.

mod commands;
mod frames;
mod overlay;
mod queue;
mod routing;
mod vbi;
mod video;

use core::ops::ControlFlow;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    common,
    quirk::MythTvQuirk, //
};
use crate::{
    card::{
        Card,
        Client,
        PlaybackClient, //
    },
    compat::uaccess::UserReader,
    media::v4l2::{
        self,
        AccessMode,
        BufferType,
        Capabilities,
        EventType,
        Ioctls,
        NodeConfig,
        NodeKind,
        Poll,
        PollEvents,
        QueueIoctl,
        StandardId,
        StreamingOps, //
    },
    playback::Port, //
};

/// Adds the nodes, given the number of the card's first.
pub(super) fn register(
    registration: &mut v4l2::Registration,
    card: &Arc<Card>,
    first: u16,
) -> Result {
    let add = |registration: &mut v4l2::Registration, port, name, offset| -> Result {
        if !card.has_port(port) {
            return Ok(());
        }
        let config = NodeConfig {
            kind: NodeKind::Video,
            number: Some(first.saturating_add(offset)),
            name,
            capabilities: Capabilities::VIDEO_OUTPUT
                | Capabilities::AUDIO
                | Capabilities::READWRITE
                | Capabilities::STREAMING,
            standards: StandardId::ALL,
            queue: Some(queue::config(card, port)?),
            events: Some(card.events(port)?),
            attribute: None,
        };
        registration.add_node::<OutputFile>(config, (card.clone(), port))?;
        Ok(())
    };
    // The order gives each node its index, by which udev names the links in /dev/v4l/by-path.
    add(registration, Port::Mpeg, "decoder MPG", 16)?;
    vbi::register(registration, card, first)?;
    add(registration, Port::Raw, "decoder YUV", 48)
}

/// An open file of one of the two video nodes.
struct OutputFile(PlaybackClient, MythTvQuirk);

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
        .with_audio_outputs()
        .with_standard()
        .with_video_output()
        .with_output_overlay()
        .with_selection()
        .with_decoder()
        .with_streaming();

    fn open((card, port): &Self::Shared, mode: AccessMode) -> Result<Self> {
        let client = PlaybackClient::open(card, *port, mode == AccessMode::WriteOnly)?;
        Ok(Self(client, MythTvQuirk::new()))
    }

    fn write(&self, from: &mut UserReader, blocking: bool) -> Result<usize> {
        self.0.write(from, blocking)
    }

    fn poll(&self, poll: &Poll<'_>) -> PollEvents {
        self.0.poll(poll)
    }

    fn subscribed(&self, event: EventType) {
        if event == EventType::Vsync {
            self.0.set_vsync_subscribed(true);
        }
    }

    fn unsubscribed(&self, event: EventType) {
        if event == EventType::Vsync {
            self.0.set_vsync_subscribed(false);
        }
    }

    common::card_items!();

    fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result {
        if self.0.port == Port::Raw && frames::is_request(command) {
            return frames::show(&self.0, argument);
        }
        common::private_ioctl(self.client(), command, argument, has_priority)
    }
}

impl StreamingOps for OutputFile {
    fn intercept(&self, ioctl: QueueIoctl) -> ControlFlow<()> {
        self.1.intercept(ioctl, || BufferType::VideoOutput)
    }
}
