// SPDX-License-Identifier: GPL-2.0

//! The firmware's requests, from the interrupt that announces one to the queue that it ends in.
//!
//! All of this runs with the DMA engine locked, and so never waits for a process or a thread.

use core::ops::Range;

use kernel::{
    prelude::*,
    sizes::{
        SZ_2M,
        SZ_64K, //
    },
    sync::Arc,
    time::Delta, //
};

use super::{
    Capture,
    Format,
    Stream, //
};
use crate::{
    chip::{
        dma::{
            Destination,
            DmaGuard,
            DmaRequest,
            Fetched,
            Receiver, //
        },
        irq::{
            Interrupt,
            InterruptSet, //
        },
        Chip,
        Processor,
        Span, //
    },
    compat::monotonic_nanos,
    formats::hm12,
    glue::trace, //
};

/// Eight times the largest picture that MPEG-2's main level allows.
const MAX_MPEG_LEN: usize = SZ_2M;
/// A block of sound is usually 4,608 bytes.
const MAX_PCM_LEN: usize = SZ_64K;
/// Sound has two channels of 16 bits.
pub(super) const SAMPLE_PAIR_LEN: u32 = 4;
/// Precedes a block of sound or of VBI.
const HEADER_LEN: usize = 12;
/// The document's type for a request of VBI, which in fact comes without a mailbox.
const VBI_REQUEST_TYPE: u32 = 3;

/// How much the card has delivered, whether or not anybody had room for it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    /// Blocks of MPEG, YUV and PCM.
    pub(crate) blocks: u64,
    pub(crate) vbi_frames: u64,
    /// When the latest of either arrived; see [`monotonic_nanos`].
    pub(crate) timestamp: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct RequestState {
    /// The size of the raw frames of the streams that run, or ran last.
    yuv_size: Option<hm12::Size>,
    /// The length of their VBI blocks.
    vbi_len: Option<usize>,
    /// The word that says where the latest VBI block is.
    vbi_pointer: Option<Span>,
    progress: Progress,
    /// Requests that were empty or repeated, or for a stream that nobody captures.
    ignored: u64,
    /// The MPEG stream has ended since it was last started.
    has_ended: bool,
}

/// Why a request is not fetched.
enum BadRequest {
    /// It has a size or an offset of 0, or is for no known stream.
    Empty,
    Impossible(Stream),
}

impl Capture {
    pub(crate) fn progress(&self) -> Progress {
        self.requests.lock().progress
    }

    pub(crate) fn ignored_requests(&self) -> u64 {
        self.requests.lock().ignored
    }

    /// Whether the card has data that the host has yet to see to.
    pub(crate) fn has_unserved_request(&self) -> bool {
        let requests = Interrupt::EncStartCapture | Interrupt::EncVbiCapture;
        self.chip.irq.is_pending(requests) || self.chip.dma.lock().is_fetching()
    }

    pub(super) fn set_format(&self, format: Format) {
        let state = &mut *self.requests.lock();
        state.yuv_size = Some(format.yuv_size());
        state.vbi_len = Some(format.vbi_framing().block_len());
    }

    pub(super) fn set_vbi_pointer(&self, pointer: Span) {
        self.requests.lock().vbi_pointer = Some(pointer);
    }

    pub(crate) fn handle_end_of_stream(&self) {
        self.requests.lock().has_ended = true;
        self.end_of_stream.wake();
    }

    pub(super) fn clear_end_of_stream(&self) {
        self.chip.irq.clear(Interrupt::EncEos);
        self.requests.lock().has_ended = false;
    }

    /// Waits until the MPEG stream has ended, or `limit` has passed.
    pub(super) fn await_end_of_stream(&self, limit: Delta) {
        let has_ended = || self.requests.lock().has_ended.then_some(());
        self.end_of_stream.wait_timeout(Some(limit), has_ended);
    }

    /// Reads the requests that `causes` announce, before the firmware overwrites them.
    pub(crate) fn handle_requests(self: &Arc<Self>, dma: &mut DmaGuard<'_>, causes: InterruptSet) {
        if causes.contains(Interrupt::EncStartCapture) {
            let yuv_size = self.requests.lock().yuv_size;
            self.submit(dma, read_request(&self.chip, yuv_size));
        }
        if causes.contains(Interrupt::EncVbiCapture) {
            let state = *self.requests.lock();
            self.submit(dma, read_vbi_request(&self.chip, &state));
        }
    }

    fn submit(self: &Arc<Self>, dma: &mut DmaGuard<'_>, request: Result<DmaRequest, BadRequest>) {
        match request {
            Ok(request) if !dma.is_repeated(&request) => {
                let mut memory = self.channel(request.stream).queue.reserve(&request);
                if request.stream == Stream::Vbi {
                    memory = memory.or_else(|| self.mpeg.queue.reserve(&request));
                }
                dma.fetch(request, memory, self.clone());
            }
            Err(BadRequest::Impossible(stream)) => self.channel(stream).queue.count_bad_request(),
            Ok(_) | Err(BadRequest::Empty) => self.requests.lock().ignored += 1,
        }
    }

    /// Gives a frame of VBI to the MPEG stream too, if that embeds it. The frame has been fetched
    /// into the queue of its own node if that had room, and otherwise into that of MPEG.
    fn share_vbi(&self, fetched: &mut Fetched) {
        let (mpeg, request) = (&self.mpeg.queue, fetched.request);
        let Ok(data) = &mut fetched.data else {
            return;
        };
        if !mpeg.embeds_vbi() {
            // Its memory may have been reserved just before the MPEG stream stopped.
            data.take_if(|(memory, _)| mpeg.owns(memory));
            return;
        }
        let copy = |(memory, range): &(Destination, Range<usize>)| {
            let (Destination::Block(from), Destination::Block(mut to)) =
                (memory, mpeg.reserve(&request)?)
            else {
                return None;
            };
            let lines = from.get(range.clone())?;
            to.get_mut(..lines.len())?.copy_from_slice(lines);
            Some((Destination::Block(to), 0..lines.len()))
        };
        let own = data.take_if(|(memory, _)| mpeg.owns(memory));
        match own.or_else(|| data.as_ref().and_then(copy)) {
            Some((Destination::Block(memory), range)) => mpeg.add_vbi(&request, memory, range),
            _ => self.vbi.queue.count_dropped(1),
        }
    }
}

impl Receiver for Capture {
    fn receive(&self, mut fetched: Fetched) {
        let (stream, has_arrived) = (fetched.request.stream, fetched.data.is_ok());
        if stream == Stream::Vbi {
            self.share_vbi(&mut fetched);
        }
        let is_wanted = self.channel(stream).queue.receive(fetched);

        let state = &mut *self.requests.lock();
        if !is_wanted {
            state.ignored += 1;
        } else if has_arrived {
            match stream {
                Stream::Vbi => state.progress.vbi_frames += 1,
                _ => state.progress.blocks += 1,
            }
            state.progress.timestamp = monotonic_nanos();
        }
    }
}

fn join(high: u32, low: u32) -> u64 {
    (u64::from(high) << 32) | u64::from(low)
}

fn read_request(chip: &Chip, yuv_size: Option<hm12::Size>) -> Result<DmaRequest, BadRequest> {
    let words = chip
        .mailbox
        .read_encoder_request()
        .map_err(|_| BadRequest::Empty)?;
    trace::request(chip.device().as_ref(), &words);
    let [kind, offset, len, chroma, chroma_len, pts_high, pts_low] = words;
    let stream = match kind {
        _ if offset == 0 || len == 0 => return Err(BadRequest::Empty),
        0 => Stream::Mpeg,
        1 => Stream::Yuv,
        2 => Stream::Pcm,
        _ => return Err(BadRequest::Empty),
    };
    let mut pts = join(pts_high, pts_low);
    let spans = match stream {
        Stream::Yuv => yuv_planes(chip, yuv_size, [offset, len, chroma, chroma_len]),
        Stream::Pcm => pcm_block(chip, offset, len as usize).map(|(samples, own_pts)| {
            pts = own_pts;
            (samples, None)
        }),
        _ if len as usize > MAX_MPEG_LEN => Err(EIO),
        _ => (chip.bar.span(Processor::Encoder, offset, len as usize)).map(|it| (it, None)),
    };
    let (data, chroma) = spans.map_err(|_| BadRequest::Impossible(stream))?;
    Ok(DmaRequest {
        stream,
        data,
        chroma,
        pts,
        timestamp: monotonic_nanos(),
    })
}

fn yuv_planes(
    chip: &Chip,
    size: Option<hm12::Size>,
    [luma, luma_len, chroma, chroma_len]: [u32; 4],
) -> Result<(Span, Option<Span>)> {
    // A plane may be shorter than the format says, as with MPEG-1, but keeps its place.
    let plane = |offset: u32, stated: u32, len: usize| match stated as usize {
        stated if offset != 0 && (1..=len).contains(&stated) => {
            chip.bar.span(Processor::Encoder, offset, len)
        }
        _ => Err(EIO),
    };
    let size = size.ok_or(EIO)?;
    Ok((
        plane(luma, luma_len, size.luma_len())?,
        Some(plane(chroma, chroma_len, size.chroma_len())?),
    ))
}

/// Returns the samples of a block of sound, and the time stamp in its header.
fn pcm_block(chip: &Chip, offset: u32, len: usize) -> Result<(Span, u64)> {
    // A cx23415 handles sound on its decoder.
    let block = chip.bar.span(Processor::Decoder, offset, len)?;
    let samples = block.after(HEADER_LEN)?;
    let len = samples.len();
    if !(1..=MAX_PCM_LEN).contains(&len) || len % SAMPLE_PAIR_LEN as usize != 0 {
        return Err(EIO);
    }
    let [pts_high, pts_low] = chip.bar.read_words(block);
    Ok((samples, join(pts_high, pts_low)))
}

fn read_vbi_request(chip: &Chip, state: &RequestState) -> Result<DmaRequest, BadRequest> {
    let (pointer, block_len) = state
        .vbi_pointer
        .zip(state.vbi_len)
        .ok_or(BadRequest::Empty)?;
    let [offset @ 1..=u32::MAX] = chip.bar.read_words(pointer) else {
        return Err(BadRequest::Empty);
    };
    let len = HEADER_LEN + block_len;
    let impossible = |_| BadRequest::Impossible(Stream::Vbi);
    let block = (chip.bar.span(Processor::Encoder, offset, len)).map_err(impossible)?;
    let [_, pts_high, pts_low] = chip.bar.read_words(block);
    let words = [
        VBI_REQUEST_TYPE,
        offset,
        len as u32,
        0,
        0,
        pts_high,
        pts_low,
    ];
    trace::request(chip.device().as_ref(), &words);
    Ok(DmaRequest {
        stream: Stream::Vbi,
        data: block.after(HEADER_LEN).map_err(impossible)?,
        chroma: None,
        pts: join(pts_high, pts_low),
        timestamp: monotonic_nanos(),
    })
}
