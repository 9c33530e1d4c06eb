// SPDX-License-Identifier: GPL-2.0

//! The decoder's two VBI nodes: lines found in what it plays, and lines to send to the TV.

use kernel::{
    prelude::*,
    sync::Arc,
    uaccess::UserSliceReader, //
};

use crate::{
    card::{
        Card,
        Client,
        VbiClient, //
    },
    compat::{
        set_name,
        uaccess::UserWriter, //
    },
    formats::vbi::services::ServiceLines,
    media::v4l2::{
        self,
        ioctl::{
            Ioctls,
            SilentInputs,
            SlicedVbiCapture,
            SlicedVbiOutput, //
        },
        uapi::{
            capability::*,
            *, //
        },
        NodeConfig,
        NodeKind,
        Poll,
        Readiness, //
    },
    nodes::common::{
        self,
        describe_sliced, //
    }, //
};

pub(super) fn register(
    registration: &mut v4l2::Registration,
    card: &Arc<Card>,
    first: u16,
) -> Result {
    let config = |offset, title, capabilities| NodeConfig {
        kind: NodeKind::Vbi,
        number: first.saturating_add(offset),
        title,
        capabilities: capabilities | READWRITE,
        standards: standard::ALL,
        queue: None,
    };
    let found = config(8, "decoder VBI", SLICED_VBI_CAPTURE);
    registration.add_node::<VbiCaptureFile>(found, card.clone())?;
    let sent = config(16, "decoder VOUT", SLICED_VBI_OUTPUT | AUDIO);
    registration
        .add_node::<VbiOutputFile>(sent, card.clone())
        .map(drop)
}

/// Defines the methods of [`v4l2::File`] that concern the card as a whole.
macro_rules! card_methods {
    () => {
        fn capabilities(&self, capabilities: &mut Capability) {
            common::capabilities(&self.0.client, capabilities);
        }

        fn log_status(&self) {
            self.0.client.card.log_status();
        }

        fn change_controls(&self, change: impl FnOnce() -> Result) -> Result {
            self.0.client.change_controls(change)
        }

        fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result {
            common::private_ioctl(&self.0.client, command, argument, has_priority)
        }
    };
}

/// Defines the methods for a sliced format that cannot be changed.
macro_rules! fixed_format {
    ($possible:expr, $actual:expr) => {
        fn sliced_capabilities(&self, capabilities: &mut SlicedVbiCapabilities) -> Result {
            let lines = $possible(self.0.client.input().timing());
            capabilities.service_lines = lines.0;
            capabilities.service_set = lines.service_set();
            Ok(())
        }

        fn sliced_format(&self, format: &mut SlicedVbiFormat) -> Result {
            describe_sliced($actual(self.0.client.input().timing()), format);
            Ok(())
        }

        fn try_sliced_format(&self, format: &mut SlicedVbiFormat) -> Result {
            self.sliced_format(format)
        }

        fn set_sliced_format(&self, format: &mut SlicedVbiFormat) -> Result {
            self.sliced_format(format)
        }
    };
}

/// An open file of the node that returns what the decoder finds.
struct VbiCaptureFile(VbiClient);

impl v4l2::File for VbiCaptureFile {
    type Shared = Arc<Card>;

    const IOCTLS: &'static Ioctls<Self> = &Ioctls::new()
        .with_silent_inputs()
        .with_standards()
        .with_sliced_vbi_capture();

    fn open(card: &Arc<Card>) -> Result<Self> {
        VbiClient::open(card).map(Self)
    }

    fn read(&self, to: &mut UserWriter, blocking: bool) -> Result<usize> {
        self.0.read(to, blocking)
    }

    fn poll(&self, poll: &Poll<'_>) -> Readiness {
        self.0.poll_reading(poll)
    }

    card_methods!();
}

impl AsRef<Client> for VbiCaptureFile {
    fn as_ref(&self) -> &Client {
        &self.0.client
    }
}

/// V4L2 requires an input of every node that captures. This one's is the decoder.
impl SilentInputs for VbiCaptureFile {
    fn describe_input(&self, input: &mut Input) -> Result {
        self.set_input(input.index)?;
        set_name(&mut input.name, c"Decoder");
        input.type_ = input_type::CAMERA;
        input.std = standard::ALL;
        Ok(())
    }

    fn input(&self, index: &mut u32) -> Result {
        *index = 0;
        Ok(())
    }

    fn set_input(&self, index: u32) -> Result {
        (index == 0).then_some(()).ok_or(EINVAL)
    }
}

impl SlicedVbiCapture for VbiCaptureFile {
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
        .with_standards()
        .with_sliced_vbi_output();

    fn open(card: &Arc<Card>) -> Result<Self> {
        VbiClient::open(card).map(Self)
    }

    fn write(&self, from: &mut UserSliceReader, _blocking: bool) -> Result<usize> {
        self.0.write(from)
    }

    fn poll(&self, _poll: &Poll<'_>) -> Readiness {
        Readiness::WRITABLE
    }

    card_methods!();
}

impl SlicedVbiOutput for VbiOutputFile {
    fixed_format!(ServiceLines::output, ServiceLines::output);
}
