// SPDX-License-Identifier: GPL-2.0

//! Streaming I/O on the MPEG and raw nodes.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use crate::{
    card::{
        Card,
        PlaybackBuffers, //
    },
    media::{
        v4l2::uapi::buffer_type,
        vb2, //
    },
    playback::Port, //
};

pub(super) fn config(card: &Arc<Card>, port: Port) -> Result<vb2::QueueConfig> {
    let queue = PlaybackBuffers::new(card, port)?;
    Ok(vb2::QueueConfig {
        buffers: queue.buffers(),
        stream: Arc::new(queue, GFP_KERNEL)?,
        // MPEG has to pass through the processor, which puts its bytes in the card's order.
        access: match port {
            Port::Mpeg => vb2::Access::Processor,
            Port::Raw => vb2::Access::Dma32,
        },
    })
}

impl vb2::Stream for PlaybackBuffers {
    fn buffer_type(&self) -> u32 {
        buffer_type::VIDEO_OUTPUT
    }

    fn buffer_size(&self) -> Result<vb2::BufferSize> {
        self.size()
    }

    fn output_field(&self) -> u32 {
        self.field()
    }

    fn start(&self) -> Result {
        self.stream_on()
    }

    fn stop(&self) {
        self.stream_off();
    }

    fn buffer_queued(&self) {
        self.play();
    }
}
