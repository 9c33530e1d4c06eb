// SPDX-License-Identifier: GPL-2.0

//! Streaming I/O on the MPEG, YUV and VBI nodes.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use crate::{
    capture::{
        Channel,
        Consumer,
        Ending,
        Stream,
        YuvLayout, //
    },
    card::Card,
    chip::{
        dma::fetch_len,
        Processor, //
    },
    compat::dma,
    media::{
        v4l2::uapi::buffer_type,
        vb2, //
    }, //
};

pub(super) fn config(card: &Arc<Card>, stream: Stream) -> Result<vb2::QueueConfig> {
    let queue = Queue {
        card: card.clone(),
        stream,
    };
    Ok(vb2::QueueConfig {
        buffers: queue.channel().buffers().clone(),
        stream: Arc::new(queue, GFP_KERNEL)?,
        // The other streams have to pass through the processor, which puts their bytes in order.
        access: match stream {
            Stream::Yuv => vb2::Access::Dma32,
            _ => vb2::Access::Processor,
        },
    })
}

struct Queue {
    card: Arc<Card>,
    stream: Stream,
}

impl Queue {
    fn channel(&self) -> &Channel {
        self.card.capture.channel(self.stream)
    }
}

impl vb2::Stream for Queue {
    fn buffer_type(&self) -> u32 {
        match self.stream {
            Stream::Vbi if self.card.lock().encoder.format().is_vbi_raw() => {
                buffer_type::VBI_CAPTURE
            }
            Stream::Vbi => buffer_type::SLICED_VBI_CAPTURE,
            _ => buffer_type::VIDEO_CAPTURE,
        }
    }

    fn buffer_size(&self) -> Result<vb2::BufferSize> {
        if self
            .channel()
            .consumer()
            .is_some_and(|it| it != Consumer::Buffers)
        {
            return Err(EBUSY);
        }
        let format = self.card.lock().encoder.format();
        let minimum = format.buffer_len(self.stream);
        let preferred = match (self.stream, format.yuv) {
            (Stream::Yuv, YuvLayout::Hm12) => {
                dma::Buffer::rounded(fetch_len(minimum)).ok_or(ENOMEM)?
            }
            _ => minimum,
        };
        Ok(vb2::BufferSize { minimum, preferred })
    }

    fn start(&self) -> Result {
        let state = self.card.ready(Processor::Encoder)?;
        (self
            .card
            .start_capture(state, self.stream, Consumer::Buffers))
        .map(drop)
    }

    fn stop(&self) {
        self.card.lock().encoder.stop(self.stream, Ending::Discard);
    }

    fn buffer_queued(&self) {
        self.channel().buffer_queued();
    }
}
