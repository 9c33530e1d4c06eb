// SPDX-License-Identifier: GPL-2.0

//! What the files of all V4L2 nodes have in common.

use kernel::prelude::*;

use crate::{
    card::Client,
    formats::Standard,
    glue::ioctls,
    media::v4l2::{
        Capabilities,
        DeviceInfo,
        File,
        Fraction,
        StandardId,
        StandardOps, //
    }, //
};

/// Defines the items of [`File`] that concern the whole card, for a file that has a [`Client`].
///
/// The arguments are any events that the node has of its own.
macro_rules! card_items {
    ($($event:expr),*) => {
        // Every node of the C driver takes the first two, though only two nodes send them.
        const EVENTS: &'static [v4l2::EventType] =
            &[v4l2::EventType::Vsync, v4l2::EventType::EndOfStream, $($event),*];

        fn log_status(&self) {
            self.as_ref().card.log_status();
        }

        fn change_controls(&self, change: impl Fn() -> Result) -> Result {
            self.as_ref().change_controls(change)
        }

        fn device_info(&self, node: v4l2::Capabilities) -> v4l2::DeviceInfo {
            $crate::nodes::common::device_info(self.as_ref(), node)
        }
    };
}
pub(super) use card_items;

pub(super) fn device_info(client: &Client, node: Capabilities) -> DeviceInfo {
    let (identity, has_overlay) = (&client.card.identity, client.card.has_framebuffer());
    let is_video_output = node.intersects(Capabilities::VIDEO_OUTPUT);
    let always = Capabilities::VIDEO_CAPTURE
        | Capabilities::TUNER
        | Capabilities::AUDIO
        | Capabilities::READWRITE
        | Capabilities::STREAMING;
    let vbi = Capabilities::VBI_CAPTURE | Capabilities::SLICED_VBI_CAPTURE;
    let outputs = Capabilities::VIDEO_OUTPUT | Capabilities::SLICED_VBI_OUTPUT;
    DeviceInfo {
        driver: c"ivtv",
        card: identity.name,
        bus_info: None,
        device: always
            .with_if(vbi, identity.has_vbi)
            .with_if(Capabilities::RADIO, identity.has_radio)
            .with_if(outputs, identity.board.has_decoder())
            .with_if(Capabilities::VIDEO_OUTPUT_OVERLAY, has_overlay),
        node: node.with_if(
            Capabilities::VIDEO_OUTPUT_OVERLAY,
            has_overlay && is_video_output,
        ),
    }
}

pub(super) fn private_ioctl(
    client: &Client,
    command: u32,
    argument: &[u8],
    has_priority: bool,
) -> Result {
    match (command, argument.first_chunk()) {
        (ioctls::VIDIOC_INT_RESET, Some(parts)) => {
            client.ready_input()?.reset(u32::from_ne_bytes(*parts));
            Ok(())
        }
        (ioctls::IVTV_IOC_PASSTHROUGH_MODE, _) if !has_priority => Err(EBUSY),
        (ioctls::IVTV_IOC_PASSTHROUGH_MODE, Some(is_on)) => {
            client.set_passthrough(*is_on != [0; 4])
        }
        // Only the raw output node takes frames.
        (ioctls::IVTV_IOC_DMA_FRAME, _) => Err(EINVAL),
        _ => Err(ENOTTY),
    }
}

/// The input and the output share one standard, which every node can set.
impl<F: File + AsRef<Client>> StandardOps for F {
    fn standard(&self) -> Result<StandardId> {
        Ok(self.as_ref().input().standard())
    }

    fn set_standard(&self, standard: StandardId) -> Result {
        self.as_ref().ready_input()?.set_standard(standard)
    }
}

/// Returns a pixel's height over its width.
pub(super) fn pixel_aspect(standard: Standard) -> Fraction {
    let (numerator, denominator) = match standard {
        Standard::Hz50 => (54, 59),
        Standard::Hz60 => (11, 10),
    };
    Fraction {
        numerator,
        denominator,
    }
}

/// Fails with `EINVAL` unless what a process has `given` is the one value that is `valid`.
pub(super) fn require<T: PartialEq>(given: T, valid: T) -> Result {
    (given == valid).then_some(()).ok_or(EINVAL)
}
