// SPDX-License-Identifier: GPL-2.0

//! The encoder's nodes: MPEG, YUV, VBI, PCM and radio.

mod commands;
mod inputs;
mod queue;
mod sizes;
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
    capture::Stream,
    card::{
        CaptureClient,
        Card,
        Client, //
    },
    compat::uaccess::UserWriter,
    glue::ioctls,
    media::v4l2::{
        self,
        AccessMode,
        Attribute,
        Capabilities,
        EventType,
        Ioctls,
        NodeConfig,
        NodeKind,
        Poll,
        PollEvents,
        QueueIoctl,
        StreamingOps, //
    },
    options::CaptureBufferSizes, //
};

/// Describes one of the nodes.
struct Node {
    /// The radio node has none. Its sound comes through the others.
    stream: Option<Stream>,
    name: &'static str,
    kind: NodeKind,
    /// Added to the number of the MPEG node.
    offset: u16,
    capabilities: Capabilities,
}

const ANY_STREAM: Capabilities = Capabilities::TUNER
    .with(Capabilities::AUDIO)
    .with(Capabilities::READWRITE);
const STREAMED: Capabilities = ANY_STREAM.with(Capabilities::STREAMING);

const NODES: [Node; 5] = [
    Node {
        stream: Some(Stream::Mpeg),
        name: "encoder MPG",
        kind: NodeKind::Video,
        offset: 0,
        capabilities: STREAMED.with(Capabilities::VIDEO_CAPTURE),
    },
    Node {
        stream: Some(Stream::Yuv),
        name: "encoder YUV",
        kind: NodeKind::Video,
        offset: 32,
        capabilities: STREAMED.with(Capabilities::VIDEO_CAPTURE),
    },
    Node {
        stream: Some(Stream::Vbi),
        name: "encoder VBI",
        kind: NodeKind::Vbi,
        offset: 0,
        capabilities: STREAMED
            .with(Capabilities::VBI_CAPTURE)
            .with(Capabilities::SLICED_VBI_CAPTURE),
    },
    Node {
        stream: Some(Stream::Pcm),
        name: "encoder PCM",
        kind: NodeKind::Video,
        offset: 24,
        capabilities: ANY_STREAM,
    },
    Node {
        stream: None,
        name: "encoder radio",
        kind: NodeKind::Radio,
        offset: 0,
        capabilities: Capabilities::RADIO.with(Capabilities::TUNER),
    },
];

/// Adds the nodes that the card has, and returns the number that the first one got.
pub(super) fn register(
    registration: &mut v4l2::Registration,
    card: &Arc<Card>,
    mut number: u16,
    buffer_sizes: &CaptureBufferSizes,
) -> Result<u16> {
    let identity = &card.identity;
    let exists = |node: &&Node| match node.stream {
        Some(Stream::Mpeg) => buffer_sizes.mpeg > 0,
        Some(Stream::Yuv) => buffer_sizes.yuv > 0,
        Some(Stream::Vbi) => buffer_sizes.vbi > 0 && identity.has_vbi,
        Some(Stream::Pcm) => buffer_sizes.pcm > 0,
        None => identity.has_radio,
    };
    for node in NODES.iter().filter(exists) {
        let streamed = node
            .stream
            .filter(|_| node.capabilities.intersects(Capabilities::STREAMING));
        let config = NodeConfig {
            kind: node.kind,
            number: Some(number.saturating_add(node.offset)),
            name: node.name,
            capabilities: node.capabilities,
            standards: identity.standards_of(identity.board.default_input()),
            queue: streamed
                .map(|stream| queue::config(card, stream))
                .transpose()?,
            attribute: node.stream.map(|it| status(card, it)).transpose()?,
            events: node.stream.map(|it| card.capture_events(it).clone()),
        };
        let given = registration.add_node::<CaptureFile>(config, (card.clone(), node.stream))?;
        if node.stream == Some(Stream::Mpeg) {
            number = given;
        }
    }
    Ok(number)
}

/// Makes the file in sysfs that tells any user how the stream's latest capture has gone.
fn status(card: &Arc<Card>, stream: Stream) -> Result<Pin<KBox<Attribute>>> {
    let card = card.clone();
    Attribute::new(c"capture_status", move |to| {
        to.write_fmt(fmt!("{}\n", card.capture_status(stream)))
    })
}

/// An open file of one of the nodes.
struct CaptureFile(CaptureClient, MythTvQuirk);

impl CaptureFile {
    fn client(&self) -> &Client {
        &self.0.client
    }
}

impl AsRef<Client> for CaptureFile {
    fn as_ref(&self) -> &Client {
        self.client()
    }
}

impl v4l2::File for CaptureFile {
    type Shared = (Arc<Card>, Option<Stream>);

    // The core leaves out those that do not suit a node's kind and capabilities.
    const IOCTLS: &'static Ioctls<Self> = &Ioctls::new()
        .with_tuner()
        .with_inputs()
        .with_audio_inputs()
        .with_standard()
        .with_query_standard()
        .with_video_capture()
        .with_frame_sizes()
        .with_selection()
        .with_encoder()
        .with_raw_vbi_capture()
        .with_sliced_vbi_capture()
        .with_streaming();

    fn open((card, stream): &Self::Shared, _mode: AccessMode) -> Result<Self> {
        Ok(Self(
            CaptureClient::open(card, *stream)?,
            MythTvQuirk::new(),
        ))
    }

    fn read(&self, to: &mut UserWriter, blocking: bool) -> Result<usize> {
        self.0.read(to, blocking)
    }

    fn poll(&self, poll: &Poll<'_>) -> PollEvents {
        self.0.poll(poll)
    }

    fn subscribed(&self, event: EventType) {
        if event == EventType::SourceChange {
            self.client().card.set_source_subscribed(true);
        }
    }

    fn unsubscribed(&self, event: EventType) {
        if event == EventType::SourceChange {
            self.client().card.set_source_subscribed(false);
        }
    }

    common::card_items!(EventType::SourceChange);

    fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result {
        match command {
            ioctls::VIDIOCGCAP => self.deny_v4l1(argument),
            _ => common::private_ioctl(self.client(), command, argument, has_priority),
        }
    }
}

impl StreamingOps for CaptureFile {
    fn intercept(&self, ioctl: QueueIoctl) -> ControlFlow<()> {
        let Ok(stream) = self.0.stream() else {
            return ControlFlow::Continue(());
        };
        let buffer_type = || queue::buffer_type(&self.client().card, stream);
        self.1.intercept(ioctl, buffer_type)?;
        match ioctl {
            QueueIoctl::StreamOn(_) => self.0.begin_streaming(),
            QueueIoctl::Dequeue | QueueIoctl::StreamOff(_) => self.0.mark_stream_read(),
            QueueIoctl::Allocate => (),
        }
        ControlFlow::Continue(())
    }
}
