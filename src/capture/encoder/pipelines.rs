// SPDX-License-Identifier: GPL-2.0

//! The memory and the pipeline that each stream is captured with.

use kernel::prelude::*;

use super::Encoder;
use crate::{
    board::Frontend,
    capture::{
        frames::{
            Conversion,
            FramePipeline, //
        },
        mpeg::{
            Embedding,
            MpegPipeline, //
        },
        pipeline::Pipeline,
        queue::QueueConfig,
        vbi::Slicer,
        Consumer,
        Stream,
        YuvLayout, //
    },
    chip::dma::fetch_len,
    compat::dma, //
};

impl Encoder {
    /// Allocates all that capturing `stream` takes.
    pub(super) fn open_channel(
        &self,
        frontend: &Frontend,
        stream: Stream,
        consumer: Consumer,
    ) -> Result {
        let embeds_vbi = stream == Stream::Mpeg && self.wants_embedded_vbi(frontend);
        let config = QueueConfig {
            pool_len: self.pool_len(stream, embeds_vbi).ok_or(ENOMEM)?,
            embeds_vbi,
            is_direct: stream == Stream::Yuv && self.yuv == YuvLayout::Hm12,
        };
        let pipeline = self.pipeline(frontend, stream, consumer, embeds_vbi)?;
        (self.capture.channel(stream)).open(consumer, config, pipeline)
    }

    fn pool_len(&self, stream: Stream, embeds_vbi: bool) -> Option<usize> {
        /// Enough for a few blocks of sound, whatever the option says.
        const MIN_PCM_LEN: usize = 64 * 1024;

        let buffer_sizes = &self.buffer_sizes;
        match stream {
            // The VBI waits among the MPEG, and must not take its room.
            Stream::Mpeg if embeds_vbi => buffer_sizes.mpeg.checked_add(buffer_sizes.vbi),
            Stream::Mpeg => Some(buffer_sizes.mpeg),
            Stream::Yuv => {
                let frame_len = fetch_len(self.format().yuv_size().frame_len());
                buffer_sizes.yuv.checked_next_multiple_of(frame_len)
            }
            Stream::Vbi => Some(buffer_sizes.vbi),
            Stream::Pcm => dma::Buffer::rounded(buffer_sizes.pcm.max(MIN_PCM_LEN)),
        }
    }

    fn pipeline(
        &self,
        frontend: &Frontend,
        stream: Stream,
        consumer: Consumer,
        embeds_vbi: bool,
    ) -> Result<KBox<dyn Pipeline>> {
        let format = &self.format();
        let slicer = || {
            Slicer::new(
                format,
                frontend.device().clone(),
                frontend.digitiser_group(),
            )
        };
        let conversion = match (stream, format.yuv) {
            (Stream::Mpeg, _) => {
                let vbi_queue = self.capture.channel(Stream::Vbi).queue.clone();
                let embedding = embeds_vbi.then(|| Embedding::new(slicer()?, vbi_queue));
                let finds_keyframes = consumer == Consumer::Buffers;
                let pipeline = MpegPipeline::new(embedding.transpose()?, finds_keyframes)?;
                return Ok(KBox::new(pipeline, GFP_KERNEL)?);
            }
            (Stream::Pcm, _) | (Stream::Yuv, YuvLayout::Hm12) => Conversion::None,
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            (Stream::Yuv, YuvLayout::Linear(it)) if consumer == Consumer::Buffers => {
                Conversion::DetileIntoBuffer(format.yuv_size(), it)
            }
            #[cfg(CONFIG_VIDEO_IVTV_RS_NV12)]
            (Stream::Yuv, YuvLayout::Linear(it)) => Conversion::Detile(format.yuv_size(), it),
            (Stream::Vbi, _) if format.is_vbi_raw() => Conversion::RawVbi(format.raw_vbi()),
            (Stream::Vbi, _) => Conversion::SlicedVbi(slicer()?),
        };
        let pipeline = FramePipeline::new(conversion, format.buffer_len(stream))?;
        Ok(KBox::new(pipeline, GFP_KERNEL)?)
    }
}
