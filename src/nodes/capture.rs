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

use super::common::Access;
use crate::{
    capture::{
        Channel,
        Consumer,
        Ending,
        ReaderId,
        Stream, //
    },
    card::Card,
    chip::Processor,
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
struct CaptureFile {
    access: Access,
    stream: Option<Stream>,
    id: ReaderId,
}

impl CaptureFile {
    fn card(&self) -> &Card {
        &self.access.card
    }

    /// Returns the node's stream and its channel. The radio node cannot be read.
    fn channel(&self) -> Result<(Stream, &Channel)> {
        let stream = self.stream.ok_or(EINVAL)?;
        Ok((stream, self.card().capture.channel(stream)))
    }

    /// Starts the stream for this file, unless it has it already.
    fn start(&self) -> Result {
        let (stream, channel) = self.channel()?;
        let us = Consumer::Reader(self.id);
        match channel.consumer() {
            Some(consumer) if consumer == us => Ok(()),
            Some(_) => Err(EBUSY),
            None => self
                .card()
                .start_capture(self.access.ready()?, stream, us)
                .map(drop),
        }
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
        if stream.is_none() {
            card.lock().open_radio()?;
        }
        Ok(Self {
            access: Access::new(card.clone(), Processor::Encoder),
            stream: *stream,
            id: ReaderId::new(),
        })
    }

    /// A read of no bytes only starts the capture, as MythTV expects.
    fn read(&self, to: &mut UserWriter, blocking: bool) -> Result<usize> {
        self.start()?;
        self.channel()?.1.read(self.id, to, blocking)
    }

    fn poll(&self, poll: &Poll<'_>) -> Readiness {
        let Ok((_, channel)) = self.channel() else {
            return Readiness::NONE;
        };
        let starts = poll.asks_for(Readiness::READABLE) && channel.consumer().is_none();
        if starts && self.start().is_err() {
            return Readiness::FAILED;
        }
        channel.poll(poll)
    }

    fn capabilities(&self, capabilities: &mut Capability) {
        self.access.capabilities(capabilities);
    }

    fn log_status(&self) {
        self.card().log_status();
    }

    fn change_controls(&self, change: impl FnOnce() -> Result) -> Result {
        self.access.change_controls(change)
    }

    fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result {
        self.access.private_ioctl(command, argument, has_priority)
    }
}

impl Drop for CaptureFile {
    fn drop(&mut self) {
        let Ok((stream, channel)) = self.channel() else {
            return self.card().lock().close_radio();
        };
        let is_ours = || channel.consumer() == Some(Consumer::Reader(self.id));
        if is_ours() {
            let mut state = self.card().lock();
            // Another file may have stopped the stream, and taken it, in the meantime.
            if is_ours() {
                state.encoder.stop(stream, Ending::Discard);
            }
        }
    }
}
