// SPDX-License-Identifier: GPL-2.0

//! The MPEG pipeline: byte order, embedded VBI, and a stream that stays sound across a gap.

use core::ops::Range;

use kernel::{
    prelude::*,
    sizes::{
        SZ_128K,
        SZ_32K, //
    },
    sync::Arc, //
};

use super::{
    index::OffsetMap,
    pipeline::{
        NoOutput,
        Pipeline, //
    },
    queue::{
        CapturedData,
        EndReason,
        Gap,
        Metadata, //
        Queue,
        QueueItem,
    },
    vbi::Slicer,
    Stream, //
};
use crate::formats::{
    program_stream::{
        packets,
        Event,
        KeyframeFinder,
        PackScr,
        Scanner,
        Timeline, //
    },
    vbi::{
        embedded,
        sliced::Frame, //
    },
    words, //
};

/// How much of a block is worked on at a time, so that it stays in the cache.
const CHUNK_LEN: usize = SZ_32K;
/// More than a pack's largest packet. What goes on for longer is not taken for a pack.
const MAX_PACK_LEN: usize = SZ_128K;
/// About a second of VBI may wait for a place in the stream.
const WAITING_VBI_FRAMES: usize = 32;
/// Room for a pack that is held back, a chunk with what the scanner had held, and the VBI.
const OUTPUT_LEN: usize =
    MAX_PACK_LEN + CHUNK_LEN + (1 + WAITING_VBI_FRAMES) * embedded::MAX_PACK_LEN;

/// What it takes to put VBI into the stream.
pub(super) struct Embedding {
    slicer: Slicer,
    /// Frames with their time stamps.
    waiting: KVVec<(Frame, u64)>,
    /// The VBI stream's, which counts the frames that find no place.
    queue: Arc<Queue>,
}

impl Embedding {
    pub(super) fn new(slicer: Slicer, queue: Arc<Queue>) -> Result<Self> {
        Ok(Self {
            slicer,
            waiting: KVVec::with_capacity(WAITING_VBI_FRAMES, GFP_KERNEL)?,
            queue,
        })
    }

    fn add(&mut self, mut block: CapturedData) {
        let frame = (self.slicer.slice(&mut block).clone(), block.pts);
        // MPEG-1 has no places for VBI, so there every frame ends here.
        match self.waiting.push_within_capacity(frame) {
            Ok(()) => self.queue.count_embedded(),
            Err(_) => self.queue.count_dropped(1),
        }
    }
}

/// Puts the card's packs and those of VBI together.
struct Muxer {
    bytes: KVVec<u8>,
    /// What the consumer may have.
    ready: Range<usize>,
    /// The bytes from `ready` up to here are a pack that a gap may yet cut short.
    end: usize,
    /// Whether the stream has had any packs. A transport stream has none.
    has_packs: bool,
    /// After a gap, how many more bytes may be dropped in search of a pack.
    skippable: usize,
    embedding: Option<Embedding>,
    offsets: OffsetMap,
    timeline: Timeline,
    /// Only buffers have a flag for them, so nobody else pays for the search.
    keyframes: Option<KeyframeFinder>,
    /// An I picture begins in `ready`.
    has_keyframe: bool,
}

impl Muxer {
    fn handle(&mut self, event: Event<'_>) {
        match event {
            Event::Pack { splice } => {
                (self.has_packs, self.skippable) = (true, 0);
                splice.inspect(|clock| self.splice(*clock));
                self.release();
            }
            Event::Bytes(bytes) if self.skippable > 0 => {
                self.skippable = self.skippable.saturating_sub(bytes.len());
                self.offsets.skip(bytes.len());
            }
            Event::Bytes(bytes) => {
                if let Some(place) = self.bytes.get_mut(self.end..self.end + bytes.len()) {
                    place.copy_from_slice(bytes);
                    self.end += bytes.len();
                    self.offsets.pass(bytes.len());
                }
                if !self.has_packs || self.end - self.ready.end > MAX_PACK_LEN {
                    self.release();
                }
            }
        }
    }

    fn splice(&mut self, clock: PackScr) {
        let Some(embedding) = &mut self.embedding else {
            return;
        };
        for (frame, pts) in embedding.waiting.iter() {
            let room = self.bytes.get_mut(self.end..).unwrap_or_default();
            let len = embedded::build(frame, *pts, clock, room).unwrap_or(0);
            self.end += len;
            self.offsets.insert(len);
        }
        embedding.waiting.clear();
    }

    /// Lets the consumer have what is held back.
    fn release(&mut self) {
        let held = self.bytes.get_mut(self.ready.end..self.end);
        for mut packet in packets(held.unwrap_or_default()) {
            self.timeline.adjust(&mut packet);
            self.has_keyframe |= self.keyframes.as_mut().is_some_and(|it| it.feed(&packet));
        }
        self.offsets.set_pts_offset(self.timeline.offset());
        self.ready.end = self.end;
    }

    /// Has what follows go on from what has been released, though the card's stream begins again.
    fn restart(&mut self) {
        self.offsets.restart();
        self.timeline.restart();
        // Their pictures never came, and their time stamps are those of the old stream.
        self.embedding.iter_mut().for_each(|it| it.waiting.clear());
    }

    /// Drops what is held back.
    fn discard(&mut self) {
        self.offsets.withdraw(self.end - self.ready.end);
        self.end = self.ready.end;
    }

    /// Moves what is held back to the start. Nothing is ready.
    fn rewind(&mut self) {
        if let Some(used) = self.bytes.get_mut(..self.end) {
            used.copy_within(self.ready.end.., 0);
        }
        (self.ready, self.end) = (0..0, self.end - self.ready.end);
    }
}

pub(super) struct MpegPipeline {
    /// The block that is being worked on, and how many of its bytes have been.
    block: Option<(CapturedData, usize)>,
    stamp: Metadata,
    scanner: Scanner,
    muxer: Muxer,
}

impl MpegPipeline {
    pub(super) fn new(embedding: Option<Embedding>, finds_keyframes: bool) -> Result<Self> {
        Ok(Self {
            block: None,
            stamp: Metadata::default(),
            scanner: Scanner::default(),
            muxer: Muxer {
                bytes: KVVec::from_elem(0, OUTPUT_LEN, GFP_KERNEL)?,
                ready: 0..0,
                end: 0,
                has_packs: false,
                skippable: 0,
                embedding,
                offsets: OffsetMap::new()?,
                timeline: Timeline::default(),
                keyframes: finds_keyframes.then(KeyframeFinder::new),
                has_keyframe: false,
            },
        })
    }

    /// Works on the next chunk of `block`, of which `done` bytes have been.
    fn scan(&mut self, mut block: CapturedData, done: usize) {
        let (len, end) = (block.data().len(), done + CHUNK_LEN);
        let words = block.words_mut();
        let end_of_words = end.min(words.len());
        words::swap(words.get_mut(done..end_of_words).unwrap_or_default());
        let chunk = block.data().get(done..end.min(len)).unwrap_or_default();
        self.scanner.feed(chunk, |event| self.muxer.handle(event));
        self.stamp = block.stamp;
        self.block = (end < len).then_some((block, end));
    }

    /// Whether a gap here would cut a pack short.
    fn is_inside_pack(&self) -> bool {
        self.scanner.is_synchronised() && !self.scanner.is_between_packets()
    }

    /// Ends the stream before a gap with a whole pack, and has it go on with the next.
    fn handle_gap(&mut self, gap: Gap) {
        let is_pack_whole = self.scanner.is_between_packets();
        let muxer = &mut self.muxer;
        self.scanner.finish(|event| muxer.handle(event));
        match is_pack_whole {
            true => muxer.release(),
            false => muxer.discard(),
        }
        if gap.is_restart {
            muxer.restart();
        }
        muxer.offsets.skip(gap.len);
        muxer.skippable = if muxer.has_packs { MAX_PACK_LEN } else { 0 };
    }

    /// Takes one step, or says why there is none to take.
    fn advance(&mut self, queue: &Queue) -> Result<(), NoOutput> {
        if let Some((block, done)) = self.block.take() {
            self.scan(block, done);
            return Ok(());
        }
        match queue.take() {
            QueueItem::Data(block) if block.stream == Stream::Vbi => {
                if let Some(embedding) = &mut self.muxer.embedding {
                    embedding.add(block);
                }
            }
            QueueItem::Data(block) => self.scan(block, 0),
            QueueItem::Gap(gap) => self.handle_gap(gap),
            QueueItem::Empty => {
                // The firmware may die before it delivers the rest of a pack.
                if !self.is_inside_pack() {
                    self.muxer.release();
                }
                return Err(NoOutput::WouldBlock);
            }
            QueueItem::EndReason(end @ EndReason::Failed(_)) => {
                self.handle_gap(Gap::default());
                return Err(NoOutput::Ended(end));
            }
            QueueItem::EndReason(end) => {
                self.scanner.finish(|event| self.muxer.handle(event));
                self.muxer.release();
                return Err(NoOutput::Ended(end));
            }
        }
        Ok(())
    }
}

impl Pipeline for MpegPipeline {
    fn fill(&mut self, queue: &Queue) -> Result<Metadata, NoOutput> {
        while self.muxer.ready.is_empty() {
            self.muxer.rewind();
            let step = self.advance(queue);
            match self.muxer.ready.len() {
                0 => step?,
                len => queue.count_delivered(len),
            }
        }
        Ok(Metadata {
            has_keyframe: self.muxer.has_keyframe,
            ..self.stamp
        })
    }

    fn output(&self) -> &[u8] {
        let Muxer { bytes, ready, .. } = &self.muxer;
        bytes.get(ready.clone()).unwrap_or_default()
    }

    fn consume(&mut self, count: usize) {
        self.muxer.ready.start += count.min(self.muxer.ready.len());
        self.muxer.has_keyframe = false;
    }

    fn offsets(&mut self) -> Option<(&mut OffsetMap, usize)> {
        let rest = (self.block.as_ref()).map_or(0, |(block, done)| block.data().len() - done);
        Some((&mut self.muxer.offsets, rest))
    }
}
