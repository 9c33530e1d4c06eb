// SPDX-License-Identifier: GPL-2.0

//! `IVTV_IOC_DMA_FRAME`, which shows one raw frame with a geometry of its own.

use kernel::{
    ioctl::{
        _IOC_DIR,
        _IOC_NR,
        _IOC_TYPE, //
    },
    prelude::*, //
};

use crate::{
    card::PlaybackClient,
    formats::scaler::Rect,
    glue::ioctls::IVTV_IOC_DMA_FRAME,
    media::v4l2::BufferType, //
};

/// Whether `command` is this ioctl, from a caller with pointers of either size.
pub(super) fn is_request(command: u32) -> bool {
    let identity = |command| (_IOC_DIR(command), _IOC_TYPE(command), _IOC_NR(command));
    identity(command) == identity(IVTV_IOC_DMA_FRAME)
}

/// `struct ivtv_dma_frame`.
struct Request {
    buffer_type: BufferType,
    planes: [usize; 2],
    crop: Rect,
    window: Rect,
    source: (u32, u32),
}

fn word(bytes: &[u8], index: usize) -> Option<u32> {
    let word = bytes.chunks_exact(size_of::<u32>()).nth(index)?;
    Some(u32::from_ne_bytes(word.try_into().ok()?))
}

impl Request {
    /// The type and the pixel format, which has only ever had one value.
    const HEAD_LEN: usize = 8;
    const GEOMETRY_LEN: usize = 40;

    fn parse(bytes: &[u8]) -> Option<Self> {
        let (head, rest) = bytes.split_first_chunk::<{ Self::HEAD_LEN }>()?;
        let (pointers, geometry) = rest.split_last_chunk::<{ Self::GEOMETRY_LEN }>()?;
        let (luma, chroma) = pointers.split_at(pointers.len() / 2);
        let pointer = |bytes: &[u8]| match bytes.try_into() {
            Ok(narrow) => Some(u32::from_ne_bytes(narrow) as usize),
            Err(_) => bytes.try_into().ok().map(usize::from_ne_bytes),
        };
        let rect = |first| {
            Some(Rect {
                left: word(geometry, first)? as i32,
                top: word(geometry, first + 1)? as i32,
                width: word(geometry, first + 2)?,
                height: word(geometry, first + 3)?,
            })
        };
        Some(Self {
            buffer_type: word(head, 0)?.into(),
            planes: [pointer(luma)?, pointer(chroma)?],
            crop: rect(0)?,
            window: rect(4)?,
            source: (word(geometry, 8)?, word(geometry, 9)?),
        })
    }
}

pub(super) fn show(client: &PlaybackClient, argument: &[u8]) -> Result {
    let request = Request::parse(argument).ok_or(ENOTTY)?;
    if request.buffer_type != BufferType::VideoOutput {
        return Err(EINVAL);
    }
    let has_luma = !matches!(request.planes, [0, _]);
    let planes = has_luma.then(|| request.planes.map(UserPtr::from_addr));
    client.show_frame(planes, request.source, request.crop, request.window)
}
