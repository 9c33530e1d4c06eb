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
        v4l2::{
            BufferType,
            Field, //
        },
        vb2, //
    },
    playback::Port, //
};

pub(super) fn config(card: &Arc<Card>, port: Port) -> Result<vb2::QueueConfig> {
    // MPEG has to pass through the CPU, which puts its bytes in the card's order.
    let access = match port {
        Port::Mpeg => vb2::Access::Cpu,
        Port::Raw => vb2::Access::Dma32,
    };
    let queue = Arc::new(PlaybackBuffers::new(card, port)?, GFP_KERNEL)?;
    Ok(vb2::QueueConfig::new(
        queue.clone(),
        queue.buffers(),
        access,
    ))
}

impl vb2::QueueOps for PlaybackBuffers {
    fn buffer_type(&self) -> BufferType {
        BufferType::VideoOutput
    }

    fn buffer_size(&self) -> Result<vb2::BufferSize> {
        self.size()
    }

    fn output_field(&self) -> Field {
        self.field()
    }

    fn start_streaming(&self) -> Result {
        self.stream_on()
    }

    fn stop_streaming(&self) {
        self.stream_off();
    }

    fn buffer_queued(&self) {
        self.play();
    }
}
