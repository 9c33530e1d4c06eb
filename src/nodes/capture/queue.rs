// SPDX-License-Identifier: GPL-2.0

//! Streaming I/O on the MPEG, YUV and VBI nodes.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use crate::{
    capture::Stream,
    card::{
        CaptureBuffers,
        Card, //
    },
    media::{
        v4l2::uapi::buffer_type,
        vb2, //
    }, //
};

pub(super) fn config(card: &Arc<Card>, stream: Stream) -> Result<vb2::QueueConfig> {
    let queue = CaptureBuffers {
        card: card.clone(),
        stream,
    };
    Ok(vb2::QueueConfig {
        buffers: queue.buffers(),
        stream: Arc::new(queue, GFP_KERNEL)?,
        // The other streams have to pass through the processor, which puts their bytes in order.
        access: match stream {
            Stream::Yuv => vb2::Access::Dma32,
            _ => vb2::Access::Processor,
        },
    })
}

impl vb2::Stream for CaptureBuffers {
    fn buffer_type(&self) -> u32 {
        match self.stream {
            Stream::Vbi if self.card.input().format().is_vbi_raw() => buffer_type::VBI_CAPTURE,
            Stream::Vbi => buffer_type::SLICED_VBI_CAPTURE,
            _ => buffer_type::VIDEO_CAPTURE,
        }
    }

    fn buffer_size(&self) -> Result<vb2::BufferSize> {
        self.size()
    }

    fn start(&self) -> Result {
        self.stream_on()
    }

    fn stop(&self) {
        self.stream_off();
    }

    fn buffer_queued(&self) {
        self.fill();
    }
}
