// SPDX-License-Identifier: GPL-2.0

//! Fetching captured data, which at times lands up to 252 bytes late.
//!
//! A marker in place of the first word shows where the data begins. The transfer is made long
//! enough to bring the end along, wherever that is.

use core::{
    cell::Cell,
    ops::Range, //
};

use kernel::{
    prelude::*,
    sync::Arc,
    time::NSEC_PER_MSEC, //
};

use super::{
    segment::{
        fetch_len,
        fetch_segment,
        second_plane_offset,
        DmaSegment,
        DMA_ALIGN,
        SHORT_SEGMENT, //
    },
    stream::Stream, //
};
use crate::{
    chip::{
        bar::Bar,
        span::Span, //
    },
    compat::{
        dma::{
            Block,
            Buffer,
            DeviceOwned,
            FromDevice,
            Segment,
            SharedBytes,
            Writable, //
        },
        errno::ESTALE,
        monotonic_nanos, //
    },
    glue::trace,
    media::vb2, //
};

const MARKER: u32 = 0x0000_01fe;
const WORD: usize = size_of::<u32>();

/// Whether fetching `len` bytes straight into `memory` is possible, and cheaper than a copy.
pub(crate) fn can_fetch_into(memory: &mut impl Writable, len: usize) -> bool {
    /// Each costs an interrupt.
    const MAX_SEGMENTS: usize = 32;

    let (mut offset, needed) = (0, fetch_len(len));
    if memory.bytes().len() < needed {
        return false;
    }
    for _ in 0..MAX_SEGMENTS {
        let is_aligned = |it: &Segment| (it.address() as usize | offset) % DMA_ALIGN == 0;
        let Some(segment) = memory.segment_at(offset).filter(is_aligned) else {
            return false;
        };
        offset += segment.len();
        if offset >= needed {
            return true;
        }
    }
    false
}

/// Data that the encoder has ready.
#[derive(Clone, Copy)]
pub(crate) struct DmaRequest {
    pub(crate) stream: Stream,
    pub(crate) data: Span,
    /// The second plane of a raw frame. It lands at the next multiple of 256 bytes after `data`.
    pub(crate) chroma: Option<Span>,
    /// The card's time stamp of a frame or a block of sound. MPEG has none.
    pub(crate) pts: u64,
    /// When its interrupt came; see [`monotonic_nanos`].
    pub(crate) timestamp: u64,
}

impl DmaRequest {
    /// Returns how many bytes it has in the host's memory.
    pub(crate) fn len(&self) -> usize {
        self.chroma.map_or(self.data.len(), |it| {
            second_plane_offset(self.data.len()) + it.len()
        })
    }

    pub(crate) fn fetch_len(&self) -> usize {
        fetch_len(self.len())
    }

    pub(super) fn address(&self) -> u32 {
        self.data.dma_address()
    }
}

/// The memory that a stream has reserved for a request.
pub(crate) enum Destination<R = Block, B = vb2::Buffer<vb2::Capture>> {
    Block(R),
    Buffer(B),
}

/// A [`Destination`] while the card writes to it.
type DeviceDestination = Destination<DeviceOwned<Block>, DeviceOwned<vb2::Buffer<vb2::Capture>>>;

impl Destination {
    fn into_device(self, len: usize) -> DeviceDestination {
        match self {
            Self::Block(block) => Destination::Block(DeviceOwned::new(block, len)),
            Self::Buffer(buffer) => Destination::Buffer(DeviceOwned::new(buffer, len)),
        }
    }

    fn bytes(&mut self) -> SharedBytes<'_> {
        match self {
            Self::Block(block) => block.bytes(),
            Self::Buffer(buffer) => buffer.bytes(),
        }
    }
}

impl DeviceDestination {
    fn segment_at(&self, offset: usize) -> Option<Segment<FromDevice>> {
        match self {
            Self::Block(block) => block.segment_at(offset),
            Self::Buffer(buffer) => buffer.segment_at(offset),
        }
    }

    fn into_cpu(self) -> Destination {
        match self {
            Self::Block(block) => Destination::Block(block.into_cpu()),
            Self::Buffer(buffer) => Destination::Buffer(buffer.into_cpu()),
        }
    }
}

/// The outcome of a fetch.
pub(crate) struct Fetched {
    pub(crate) request: DmaRequest,
    /// The memory, and where in it the data is. There is none if the fetch was given none.
    pub(crate) data: Result<Option<(Destination, Range<usize>)>>,
    pub(crate) retries: u32,
}

/// Takes the outcome of each fetch, in the order of the requests for any one stream.
pub(crate) trait Receiver: Send + Sync {
    /// Runs with the engine locked, and mostly in the interrupt.
    fn receive(&self, fetched: Fetched);
}

pub(super) struct Fetch {
    pub(super) request: DmaRequest,
    /// Without any, the data is fetched all the same, and thrown away.
    memory: Option<DeviceDestination>,
    /// What the marker has taken the place of.
    first_word: u32,
    /// Of all attempts. The trace tells from it whether long segments work.
    longest_segment: Cell<u32>,
    receiver: Arc<dyn Receiver>,
}

impl Fetch {
    /// Plants the marker, and hands `memory` to the card.
    pub(super) fn new(
        bar: &Bar,
        request: DmaRequest,
        memory: Option<Destination>,
        receiver: Arc<dyn Receiver>,
    ) -> Self {
        let [first_word] = bar.read_words(request.data);
        bar.write_words(request.data, &[MARKER]);
        let memory = memory.map(|it| it.into_device(request.fetch_len()));
        Self {
            request,
            memory,
            first_word,
            longest_segment: Cell::new(0),
            receiver,
        }
    }

    /// Returns the segment that begins `offset` bytes into the transfer, unless it ends there.
    pub(super) fn segment(
        &self,
        offset: usize,
        max_len: usize,
        scratch: &DeviceOwned<Buffer>,
    ) -> Result<Option<DmaSegment>> {
        let plane = |span: Span| (span.dma_address(), span.len());
        let planes = (plane(self.request.data), self.request.chroma.map(plane));
        let (host, max_len) = match &self.memory {
            Some(memory) => (memory.segment_at(offset), max_len),
            None => (scratch.segment_at(0), SHORT_SEGMENT),
        };
        let Some((card, len)) = fetch_segment(planes, offset, max_len) else {
            return Ok(None);
        };
        let segment = DmaSegment::to_host(card, host, len)?;
        self.longest_segment
            .set(self.longest_segment.get().max(segment.len));
        Ok(Some(segment))
    }

    /// Finds the data, and hands it to the receiver. `shift` is how late it landed the last time.
    pub(super) fn finish(mut self, bar: &Bar, result: Result, retries: u32, shift: &mut usize) {
        let request = self.request;
        let (device, longest) = (bar.device().as_ref(), self.longest_segment.get());
        trace::fetch(device, request.address(), longest, retries, result);
        // An overwritten block's place belongs to a newer request, and so does any marker there.
        let is_marked = result != Err(ESTALE) && has_marker(bar, request.data);
        if is_marked {
            // Left there, it could turn up ahead of a later block, and be taken for its marker.
            bar.write_words(request.data, &[0]);
        }
        let memory = self.memory.take().map(Destination::into_cpu);
        let locate = |mut memory: Destination| {
            *shift = self.repair(bar, memory.bytes(), *shift, is_marked)?;
            Ok((memory, *shift..*shift + request.len()))
        };
        self.receiver.receive(Fetched {
            request,
            data: result.and_then(|()| memory.map(locate).transpose()),
            retries,
        });
    }

    /// Makes the data in `bytes` whole, and returns how late it has landed.
    fn repair(
        &self,
        bar: &Bar,
        mut bytes: SharedBytes<'_>,
        usual_shift: usize,
        is_marked: bool,
    ) -> Result<usize> {
        /// The card keeps a block for three frames at the least.
        const MIN_LIFETIME_NS: u64 = 100 * NSEC_PER_MSEC as u64;

        let request = &self.request;
        let is_old = || monotonic_nanos().saturating_sub(request.timestamp) > MIN_LIFETIME_NS;
        let mut head = [0; DMA_ALIGN];
        bytes.read(0, &mut head)?;
        let found = find_marker(bar, request.data, &head);
        trace::marker(bar.device().as_ref(), request.address(), found);
        let shift = match found {
            Some(shift) => shift,
            // The card had written newer data over it.
            None if !is_marked && is_old() => return Err(ESTALE),
            None => usual_shift,
        };
        if shift != 0 && request.chroma.is_some() {
            // The end of the first plane was not fetched. What precedes the second is in its place.
            let tail = head.get_mut(..shift).ok_or(EIO)?;
            let start = request.data.len().checked_sub(shift).ok_or(EIO)?;
            bar.read_bytes(request.data.after(start)?, tail);
            bytes.write(request.data.len(), tail)?;
        }
        bytes.write(shift, &self.first_word.to_le_bytes())?;
        Ok(shift)
    }
}

pub(super) fn has_marker(bar: &Bar, span: Span) -> bool {
    bar.read_words(span) == [MARKER]
}

/// Returns where the marker is in the `head` of what was fetched from `span`.
fn find_marker(bar: &Bar, span: Span, head: &[u8; DMA_ALIGN]) -> Option<usize> {
    let after_marker = |shift: usize| head.get(shift..)?.strip_prefix(&MARKER.to_le_bytes());
    let words = head.chunks_exact(WORD).enumerate();
    let mut places =
        words.filter_map(|(index, word)| (word == MARKER.to_le_bytes()).then_some(index * WORD));
    if places.clone().nth(1).is_none() {
        return places.next();
    }
    // The data looks like a marker too. The real marker is the one that is followed by the same
    // bytes as in card memory.
    let mut original = [0; DMA_ALIGN];
    bar.read_bytes(span, &mut original);
    let original = original.get(WORD..span.len().min(DMA_ALIGN))?;
    places.find(|shift| {
        after_marker(*shift).is_some_and(|rest| rest.iter().zip(original).all(|(a, b)| a == b))
    })
}
