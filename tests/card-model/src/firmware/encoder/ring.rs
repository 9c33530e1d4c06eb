// SPDX-License-Identifier: GPL-2.0
//! The rings of card memory that captured data waits in. They are overwritten if the host is late.

use std::ops::Range;

use super::{Stream, vbi};
use crate::{chip::memory::DECODER_BASE, firmware::Context};

pub const YUV_SLOT: u32 = 0xa_0000;
pub const PCM_SLOT: u32 = 0x2000;
pub const VBI_SLOT: u32 = 0x1_0000;

struct Ring {
    memory: Range<u32>,
    next: u32,
}

impl Ring {
    fn new(base: u32, size: u32) -> Self {
        Self {
            memory: base..base + size,
            next: base,
        }
    }

    fn allocate(&mut self, size: u32) -> Range<u32> {
        if self.next + size > self.memory.end {
            self.next = self.memory.start;
        }
        self.next += size;
        self.next - size..self.next
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Filled,
    Requested,
    Lapsed,
    /// Part of it has been fetched.
    Begun,
}

/// The data of one request, until all of it has been fetched.
pub struct Buffer {
    pub id: u64,
    pub stream: Stream,
    pub memory: Range<u32>,
    /// The words of its request, after the type.
    pub words: Vec<u32>,
    pub unfetched: Vec<Range<u32>>,
    pub progress: Progress,
}

pub struct Rings {
    mpeg: Ring,
    yuv: Ring,
    vbi: Ring,
    pcm: Ring,
    pcm_in_decoder: Ring,
    /// Oldest first.
    buffers: Vec<Buffer>,
    next_id: u64,
}

impl Default for Rings {
    fn default() -> Self {
        Self {
            mpeg: Ring::new(0x08_0000, 0x10_0000),
            pcm: Ring::new(0x20_0000, 32 * PCM_SLOT),
            vbi: Ring::new(vbi::FIRST_BLOCK, vbi::FRAMES_BUFFERED * VBI_SLOT),
            yuv: Ring::new(0x40_0000, 6 * YUV_SLOT),
            pcm_in_decoder: Ring::new(DECODER_BASE + 0x4a_0000, 32 * PCM_SLOT),
            buffers: Vec::new(),
            next_id: 0,
        }
    }
}

impl Rings {
    /// Takes the next `size` bytes of a stream's ring, whatever they hold.
    pub fn allocate(&mut self, cx: &mut Context, stream: Stream, size: u32) -> &mut Buffer {
        let ring = match stream {
            Stream::Yuv => &mut self.yuv,
            Stream::Pcm if cx.board.has_decoder() => &mut self.pcm_in_decoder,
            Stream::Pcm => &mut self.pcm,
            Stream::Vbi => &mut self.vbi,
            _ => &mut self.mpeg,
        };
        let memory = ring.allocate(size);
        let overlaps =
            |old: &mut Buffer| old.memory.start < memory.end && memory.start < old.memory.end;
        cx.hw.journal.stats.overwritten += self.buffers.extract_if(.., overlaps).count() as u64;
        self.next_id += 1;
        self.buffers.push(Buffer {
            id: self.next_id,
            stream,
            memory,
            words: Vec::new(),
            unfetched: Vec::new(),
            progress: Progress::Filled,
        });
        self.buffers.last_mut().expect("one was just added")
    }

    pub fn of(&self, stream: Stream) -> impl Iterator<Item = &Buffer> {
        (self.buffers.iter()).filter(move |buffer| buffer.stream == stream)
    }

    pub fn holds(&self, stream: Stream) -> bool {
        self.of(stream).next().is_some()
    }

    pub fn get(&mut self, id: u64) -> Option<&mut Buffer> {
        self.buffers.iter_mut().find(|buffer| buffer.id == id)
    }

    /// The oldest buffer that the driver has not been told of.
    pub fn next_filled(&self) -> Option<&Buffer> {
        (self.buffers.iter()).find(|buffer| buffer.progress == Progress::Filled)
    }

    pub fn remove(&mut self, id: u64) {
        self.buffers.retain(|buffer| buffer.id != id);
    }

    pub fn discard(&mut self, stream: Stream) {
        self.buffers.retain(|buffer| buffer.stream != stream);
    }

    /// Notes a transfer, and returns the buffer in which it began. Only the start is checked,
    /// because stock fetches well past a buffer's end.
    pub fn fetched(&mut self, moved: &Range<u32>) -> Option<&Buffer> {
        let buffer = self.buffers.iter_mut().find(|buffer| {
            buffer.progress != Progress::Filled && buffer.memory.contains(&moved.start)
        })?;
        buffer.progress = Progress::Begun;
        (buffer.unfetched).retain(|part| !moved.contains(&(part.end - 1)));
        Some(buffer)
    }

    /// Removes a buffer that has been fetched, and the older ones of its stream.
    /// Returns how many of those the driver passed over without their request lapsing.
    pub fn complete(&mut self, stream: Stream, id: u64) -> usize {
        self.buffers
            .extract_if(.., |buffer| buffer.stream == stream && buffer.id <= id)
            .filter(|buffer| buffer.progress == Progress::Requested)
            .count()
    }
}
