// SPDX-License-Identifier: GPL-2.0

//! The encoder's nodes: MPEG, YUV, VBI, PCM and radio.

mod commands;
mod inputs;
mod queue;
mod vbi;
mod video;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::common;
use crate::{
    capture::Stream,
    card::{
        CaptureClient,
        Card,
        Client, //
    },
    compat::uaccess::UserWriter,
    media::v4l2::{
        self,
        ioctl::Ioctls,
        uapi::{
            capability::*,
            Capability, //
        },
        NodeConfig,
        NodeKind,
        Poll,
        Readiness, //
    },
    options::CaptureBudgets, //
};

/// Describes one of the nodes.
struct Node {
    /// The radio node has none. Its sound comes through the others.
    stream: Option<Stream>,
    title: &'static str,
    kind: NodeKind,
    /// Added to the number of the MPEG node.
    offset: u16,
    capabilities: u32,
}

const ANY_STREAM: u32 = TUNER | AUDIO | READWRITE;

const NODES: [Node; 5] = [
    Node {
        stream: Some(Stream::Mpeg),
        title: "encoder MPG",
        kind: NodeKind::Video,
        offset: 0,
        capabilities: ANY_STREAM | STREAMING | VIDEO_CAPTURE,
    },
    Node {
        stream: Some(Stream::Yuv),
        title: "encoder YUV",
        kind: NodeKind::Video,
        offset: 32,
        capabilities: ANY_STREAM | STREAMING | VIDEO_CAPTURE,
    },
    Node {
        stream: Some(Stream::Vbi),
        title: "encoder VBI",
        kind: NodeKind::Vbi,
        offset: 0,
        capabilities: ANY_STREAM | STREAMING | VBI_CAPTURE | SLICED_VBI_CAPTURE,
    },
    Node {
        stream: Some(Stream::Pcm),
        title: "encoder PCM",
        kind: NodeKind::Video,
        offset: 24,
        capabilities: ANY_STREAM,
    },
    Node {
        stream: None,
        title: "encoder radio",
        kind: NodeKind::Radio,
        offset: 0,
        capabilities: RADIO | TUNER,
    },
];

/// Adds the nodes that the card has, and returns the number that the first one got.
pub(super) fn register(
    registration: &mut v4l2::Registration,
    card: &Arc<Card>,
    mut number: u16,
    budgets: &CaptureBudgets,
) -> Result<u16> {
    let identity = &card.identity;
    let exists = |node: &&Node| match node.stream {
        Some(Stream::Mpeg) => budgets.mpeg > 0,
        Some(Stream::Yuv) => budgets.yuv > 0,
        Some(Stream::Vbi) => budgets.vbi > 0 && identity.has_vbi,
        Some(Stream::Pcm) => budgets.pcm > 0,
        None => identity.has_radio,
    };
    for node in NODES.iter().filter(exists) {
        let streamed = node.stream.filter(|_| node.capabilities & STREAMING != 0);
        let config = NodeConfig {
            kind: node.kind,
            number: number.saturating_add(node.offset),
            title: node.title,
            capabilities: node.capabilities,
            standards: identity.standards_of(identity.board.default_input()),
            queue: streamed
                .map(|stream| queue::config(card, stream))
                .transpose()?,
        };
        let given = registration.add_node::<CaptureFile>(config, (card.clone(), node.stream))?;
        if node.stream == Some(Stream::Mpeg) {
            number = given;
        }
    }
    Ok(number)
}

/// An open file of one of the nodes.
struct CaptureFile(CaptureClient);

impl CaptureFile {
    fn client(&self) -> &Client {
        &self.0.client
    }
}

impl v4l2::File for CaptureFile {
    type Shared = (Arc<Card>, Option<Stream>);

    // The core leaves out those that do not suit a node's kind and capabilities.
    const IOCTLS: &'static Ioctls<Self> = &Ioctls::new()
        .with_tuning()
        .with_inputs()
        .with_standards()
        .with_video_capture()
        .with_encoding()
        .with_raw_vbi_capture()
        .with_sliced_vbi_capture()
        .with_streaming();

    fn open((card, stream): &Self::Shared) -> Result<Self> {
        CaptureClient::open(card, *stream).map(Self)
    }

    fn read(&self, to: &mut UserWriter, blocking: bool) -> Result<usize> {
        self.0.read(to, blocking)
    }

    fn poll(&self, poll: &Poll<'_>) -> Readiness {
        self.0.poll(poll)
    }

    fn capabilities(&self, capabilities: &mut Capability) {
        common::capabilities(self.client(), capabilities);
    }

    fn log_status(&self) {
        self.client().card.log_status();
    }

    fn change_controls(&self, change: impl FnOnce() -> Result) -> Result {
        self.client().change_controls(change)
    }

    fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result {
        common::private_ioctl(self.client(), command, argument, has_priority)
    }
}
