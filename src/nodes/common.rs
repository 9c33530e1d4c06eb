// SPDX-License-Identifier: GPL-2.0

//! What the files of all V4L2 nodes have in common.

use kernel::prelude::*;

use crate::{
    board::Identity,
    card::Client,
    compat::set_name,
    formats::{
        vbi::{
            services::ServiceLines,
            sliced, //
        },
        Standard, //
    },
    media::v4l2::uapi::{
        capability::*,
        ivtv_ioctl,
        private_ioctl,
        Capability,
        SlicedVbiFormat, //
    }, //
};

pub(super) fn capabilities(client: &Client, capabilities: &mut Capability) {
    set_name(&mut capabilities.driver, c"ivtv");
    set_name(&mut capabilities.card, client.card.identity.name);
    capabilities.capabilities |= card_capabilities(&client.card.identity);
    match client.card.has_framebuffer() {
        true => capabilities.capabilities |= VIDEO_OUTPUT_OVERLAY,
        false => capabilities.capabilities &= !VIDEO_OUTPUT_OVERLAY,
    }
}

pub(super) fn private_ioctl(
    client: &Client,
    command: u32,
    argument: &[u8],
    has_priority: bool,
) -> Result {
    match (command, argument.first_chunk()) {
        (private_ioctl::INT_RESET, Some(parts)) => {
            client.ready_input()?.reset(u32::from_ne_bytes(*parts));
            Ok(())
        }
        (ivtv_ioctl::PASSTHROUGH_MODE, _) if !has_priority => Err(EBUSY),
        (ivtv_ioctl::PASSTHROUGH_MODE, Some(is_on)) => client.set_passthrough(*is_on != [0; 4]),
        // Only the raw output node takes frames.
        (ivtv_ioctl::DMA_FRAME, _) => Err(EINVAL),
        _ => Err(ENOTTY),
    }
}

fn card_capabilities(identity: &Identity) -> u32 {
    let given = |condition: bool, capabilities: u32| if condition { capabilities } else { 0 };
    (DEVICE_CAPS | VIDEO_CAPTURE | TUNER | AUDIO | READWRITE | STREAMING)
        | given(identity.has_vbi, VBI_CAPTURE | SLICED_VBI_CAPTURE)
        | given(identity.has_radio, RADIO)
        | given(
            identity.board.has_decoder(),
            VIDEO_OUTPUT | SLICED_VBI_OUTPUT,
        )
}

/// Returns the numerator and the denominator of a pixel's height over its width.
pub(super) fn pixel_aspect(standard: Standard) -> (u32, u32) {
    match standard {
        Standard::Hz50 => (54, 59),
        Standard::Hz60 => (11, 10),
    }
}

pub(super) fn describe_sliced(lines: ServiceLines, format: &mut SlicedVbiFormat) {
    format.service_lines = lines.0;
    format.service_set = lines.service_set();
    format.io_size = sliced::V4L2_FRAME_LEN as u32;
}
