// SPDX-License-Identifier: GPL-2.0

//! The decoder's two VBI nodes: lines found in what it plays, and lines to send to the TV.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use crate::{
    card::{
        Card,
        Client,
        VbiClient, //
    },
    compat::uaccess::{
        UserReader,
        UserWriter, //
    },
    formats::vbi::services::ServiceLines,
    media::v4l2::{
        self,
        AccessMode,
        BufferType,
        Capabilities,
        Input,
        InputOps,
        InputType,
        Ioctls,
        NodeConfig,
        NodeKind,
        Poll,
        PollEvents,
        SlicedVbiFormat,
        SlicedVbiOps,
        StandardId,
        VbiServiceLines, //
    },
    nodes::common, //
};

pub(super) fn register(
    registration: &mut v4l2::Registration,
    card: &Arc<Card>,
    first: u16,
) -> Result {
    let config = |offset, name, capabilities| NodeConfig {
        kind: NodeKind::Vbi,
        number: Some(first.saturating_add(offset)),
        name,
        capabilities: capabilities | Capabilities::READWRITE,
        standards: StandardId::ALL,
        queue: None,
        events: None,
        attribute: None,
    };
    let found = config(8, "decoder VBI", Capabilities::SLICED_VBI_CAPTURE);
    registration.add_node::<VbiCaptureFile>(found, card.clone())?;
    let sent = config(
        16,
        "decoder VOUT",
        Capabilities::SLICED_VBI_OUTPUT | Capabilities::AUDIO,
    );
    registration
        .add_node::<VbiOutputFile>(sent, card.clone())
        .map(drop)
}

/// Defines the methods for a sliced format that cannot be changed.
macro_rules! fixed_format {
    ($possible:expr, $actual:expr) => {
        fn sliced_capabilities(&self, _kind: BufferType) -> Result<VbiServiceLines> {
            Ok(SlicedVbiFormat::from($possible(self.0.client.input().timing())).lines)
        }

        fn sliced_format(&self) -> Result<SlicedVbiFormat> {
            Ok($actual(self.0.client.input().timing()).into())
        }
    };
}

/// An open file of the node that returns what the decoder finds.
struct VbiCaptureFile(VbiClient);

impl v4l2::File for VbiCaptureFile {
    type Shared = Arc<Card>;

    const IOCTLS: &'static Ioctls<Self> = &Ioctls::new()
        .with_inputs()
        .with_standard()
        .with_sliced_vbi_capture();

    fn open(card: &Arc<Card>, _mode: AccessMode) -> Result<Self> {
        VbiClient::open(card).map(Self)
    }

    fn read(&self, to: &mut UserWriter, blocking: bool) -> Result<usize> {
        self.0.read(to, blocking)
    }

    fn poll(&self, poll: &Poll<'_>) -> PollEvents {
        self.0.poll_reading(poll)
    }

    common::card_items!();

    fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result {
        common::private_ioctl(self.as_ref(), command, argument, has_priority)
    }
}

impl AsRef<Client> for VbiCaptureFile {
    fn as_ref(&self) -> &Client {
        &self.0.client
    }
}

/// V4L2 requires an input of every node that captures. This one's is the decoder.
impl InputOps for VbiCaptureFile {
    fn enum_input(&self, index: usize) -> Result<Input> {
        common::require(index, 0)?;
        Ok(Input {
            name: c"Decoder",
            kind: InputType::Camera,
            audio_set: 0,
            standards: StandardId::ALL,
        })
    }
}

impl SlicedVbiOps for VbiCaptureFile {
    fixed_format!(ServiceLines::capture_capabilities, |standard| {
        ServiceLines::expand(standard, u16::MAX)
    });
}

/// An open file of the node that takes lines for the TV.
struct VbiOutputFile(VbiClient);

impl AsRef<Client> for VbiOutputFile {
    fn as_ref(&self) -> &Client {
        &self.0.client
    }
}

impl v4l2::File for VbiOutputFile {
    type Shared = Arc<Card>;

    const IOCTLS: &'static Ioctls<Self> = &Ioctls::new()
        .with_outputs()
        .with_audio_outputs()
        .with_standard()
        .with_sliced_vbi_output();

    fn open(card: &Arc<Card>, _mode: AccessMode) -> Result<Self> {
        VbiClient::open(card).map(Self)
    }

    fn write(&self, from: &mut UserReader, _blocking: bool) -> Result<usize> {
        self.0.write(from)
    }

    fn poll(&self, _poll: &Poll<'_>) -> PollEvents {
        PollEvents::WRITABLE
    }

    common::card_items!();

    fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result {
        common::private_ioctl(self.as_ref(), command, argument, has_priority)
    }
}

impl SlicedVbiOps for VbiOutputFile {
    fixed_format!(ServiceLines::output, ServiceLines::output);
}
