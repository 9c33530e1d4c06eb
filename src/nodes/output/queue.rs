// SPDX-License-Identifier: GPL-2.0

//! Streaming I/O on the MPEG and raw nodes.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::video::MPEG_BUFFER_LEN;
use crate::{
    card::Card,
    chip::Processor,
    media::{
        v4l2::uapi::buffer_type,
        vb2, //
    },
    playback::{
        Playback,
        Port,
        Producer, //
    }, //
};

pub(super) fn config(card: &Arc<Card>, port: Port) -> Result<vb2::QueueConfig> {
    let queue = Queue {
        card: card.clone(),
        playback: card.playback()?.clone(),
        port,
    };
    Ok(vb2::QueueConfig {
        buffers: queue.playback.buffers(port).clone(),
        stream: Arc::new(queue, GFP_KERNEL)?,
        // MPEG has to pass through the processor, which puts its bytes in the card's order.
        access: match port {
            Port::Mpeg => vb2::Access::Processor,
            Port::Raw => vb2::Access::Dma32,
        },
    })
}

struct Queue {
    card: Arc<Card>,
    playback: Arc<Playback>,
    port: Port,
}

impl vb2::Stream for Queue {
    fn buffer_type(&self) -> u32 {
        buffer_type::VIDEO_OUTPUT
    }

    fn buffer_size(&self) -> Result<vb2::BufferSize> {
        let queue = &self.playback.queue;
        if queue
            .claim()
            .is_some_and(|it| it != (self.port, Producer::Buffers))
        {
            return Err(EBUSY);
        }
        let len = match self.port {
            Port::Mpeg => MPEG_BUFFER_LEN,
            Port::Raw => queue.raw_format().frame_len(),
        };
        Ok(vb2::BufferSize {
            minimum: len,
            preferred: len,
        })
    }

    fn output_field(&self) -> u32 {
        self.playback.field(self.port)
    }

    fn start(&self) -> Result {
        let mode = self.port.stream_mode();
        let state = self.card.ready(Processor::Decoder)?;
        (self.card.start_playback(state, Producer::Buffers, mode)).map(drop)
    }

    fn stop(&self) {
        if let Ok(decoder) = self.card.lock().decoder() {
            decoder.release(self.port, Producer::Buffers);
        }
    }

    fn buffer_queued(&self) {
        self.playback.buffer_queued();
    }
}
