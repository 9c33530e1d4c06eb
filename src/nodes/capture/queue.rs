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
        v4l2::BufferType,
        vb2, //
    }, //
};

pub(super) fn config(card: &Arc<Card>, stream: Stream) -> Result<vb2::QueueConfig> {
    let queue = CaptureBuffers {
        card: card.clone(),
        stream,
    };
    let queue = Arc::new(queue, GFP_KERNEL)?;
    let config = |access| vb2::QueueConfig::new(queue.clone(), queue.buffers(), access);
    Ok(match stream {
        Stream::Yuv => config(vb2::Access::Dma32).with_start_timestamps(),
        // These have to pass through the CPU, which puts their bytes in order.
        _ => config(vb2::Access::Cpu),
    })
}

pub(super) fn buffer_type(card: &Card, stream: Stream) -> BufferType {
    match stream {
        Stream::Vbi if card.input().format().is_vbi_raw() => BufferType::VbiCapture,
        Stream::Vbi => BufferType::SlicedVbiCapture,
        _ => BufferType::VideoCapture,
    }
}

impl vb2::QueueOps for CaptureBuffers {
    fn buffer_type(&self) -> BufferType {
        buffer_type(&self.card, self.stream)
    }

    fn buffer_size(&self) -> Result<vb2::BufferSize> {
        self.size()
    }

    fn start_streaming(&self) -> Result {
        self.stream_on()
    }

    fn stop_streaming(&self) {
        self.stream_off();
    }

    fn buffer_queued(&self) {
        self.fill();
    }
}
