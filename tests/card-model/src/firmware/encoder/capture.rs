// SPDX-License-Identifier: GPL-2.0
//! Puts each stream's data into card memory as it falls due.

use std::ops::Range;

use super::{
    Encoder, Inputs, Stream, raw,
    ring::{PCM_SLOT, VBI_SLOT, YUV_SLOT},
};
use crate::{
    chip::{Hardware, memory::DECODER_BASE, swap_words},
    faults::Fault,
    firmware::Context,
    i2c::Route,
    modes::Pts,
};

const HEADER_SIZE: u32 = 12;
const CHROMA_OFFSET: u32 = 0x6_8000;
/// Zeros before and after MPEG data. Stock would take an old marker in the bytes before a
/// shifted transfer for its own.
const MPEG_GAP: u32 = 256;

fn store(hw: &Hardware, address: u32, bytes: &[u8]) -> Range<u32> {
    hw.memory.write(address, bytes);
    address..address + bytes.len() as u32
}

impl Encoder {
    pub(super) fn capture_mpeg(&mut self, cx: &mut Context, route: Route) {
        let Some(mpeg) = &mut self.mpeg else {
            return;
        };
        let inputs = Inputs {
            settings: &self.settings,
            geometry: self.geometry,
            route,
        };
        let behind = self.rings.holds(Stream::Mpeg);
        for mut bytes in mpeg.produce(cx, &inputs, &mut self.index, behind) {
            swap_words(&mut bytes);
            let size = bytes.len() as u32;
            let space = size.next_multiple_of(MPEG_GAP) + 2 * MPEG_GAP;
            let buffer = self.rings.allocate(cx, Stream::Mpeg, space);
            store(cx.hw, buffer.memory.start, &vec![0; space as usize]);
            let start = buffer.memory.start + MPEG_GAP;
            buffer.words = vec![start, size];
            buffer.unfetched = vec![store(cx.hw, start, &bytes)];
        }
    }

    pub(super) fn capture_yuv(&mut self, cx: &mut Context) {
        let behind = self.rings.holds(Stream::Yuv);
        let Some(stream) = self.yuv.as_mut().filter(|stream| match cx.hw.paced {
            true => stream.is_due(cx.hw, &self.clock, behind),
            false => !behind,
        }) else {
            return;
        };
        if cx.hw.faults.fires(Fault::FrameSkip) {
            stream.advance(cx.hw, &mut self.clock, behind);
            return cx.hw.wake_at(cx.hw.now);
        }
        let inputs = Inputs {
            settings: &self.settings,
            geometry: self.geometry,
            route: cx.chips.route(),
        };
        let [luma, chroma] = self.frames.capture(&inputs, &cx.hw.modes, stream);
        let [high, low] = stream.pts(cx.hw.modes.pts, &mut cx.hw.faults.random);
        stream.advance(cx.hw, &mut self.clock, behind);

        let buffer = self.rings.allocate(cx, Stream::Yuv, YUV_SLOT);
        let luma = store(cx.hw, buffer.memory.start, &luma);
        let chroma = store(cx.hw, luma.start + CHROMA_OFFSET, &chroma);
        let [luma_size, chroma_size] = [&luma, &chroma].map(|plane| plane.end - plane.start);
        buffer.words = vec![luma.start, luma_size, chroma.start, chroma_size, high, low];
        buffer.unfetched = vec![luma, chroma];
    }

    /// A cx23415 keeps sound in the decoder's memory, and counts offsets from there.
    pub(super) fn capture_pcm(&mut self, cx: &mut Context) {
        let behind = self.rings.holds(Stream::Pcm);
        let Some(stream) = (self.pcm.as_mut()).filter(|pcm| pcm.is_due(cx.hw, &self.clock, behind))
        else {
            return;
        };
        if cx.hw.faults.fires(Fault::PcmSkip) {
            return stream.advance(cx.hw, &mut self.clock, behind);
        }
        let inputs = Inputs {
            settings: &self.settings,
            geometry: self.geometry,
            route: cx.chips.route(),
        };
        let samples = raw::pcm_block(&inputs, &cx.hw.modes, stream);
        let buffer = self.rings.allocate(cx, Stream::Pcm, PCM_SLOT);
        let start = buffer.memory.start;
        let pts = stream.pts(cx.hw.modes.pts, &mut cx.hw.faults.random);
        (cx.hw.memory).set_words(start, &pts);
        buffer.words = vec![start % DECODER_BASE, HEADER_SIZE + samples.len() as u32];
        buffer.unfetched = vec![store(cx.hw, start + HEADER_SIZE, &samples)];
        stream.advance(cx.hw, &mut self.clock, behind);
    }

    /// Stores a VBI frame and returns its buffer's `id`. The buffer's one word is the VBI pointer.
    pub(super) fn capture_vbi(&mut self, cx: &mut Context) -> Option<u64> {
        let behind = self.rings.holds(Stream::Vbi);
        let stream = self.vbi.as_mut()?;
        let mut block = (self.vbi_setup).block(
            cx.chips.digitiser(),
            stream.count,
            cx.stimulus.all_vbi_lines,
        );
        swap_words(&mut block);
        let buffer = self.rings.allocate(cx, Stream::Vbi, VBI_SLOT);
        let start = buffer.memory.start;
        let mode = match cx.hw.modes.pts {
            Pts::Wrap => Pts::Wrap,
            _ => Pts::True,
        };
        let [high, low] = stream.pts(mode, &mut cx.hw.faults.random);
        (cx.hw.memory).set_words(start, &[stream.count as u32, high, low]);
        buffer.words = vec![start];
        buffer.unfetched = vec![store(cx.hw, start + HEADER_SIZE, &block)];
        stream.advance(cx.hw, &mut self.clock, behind);
        Some(buffer.id)
    }
}
