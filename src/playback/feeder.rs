// SPDX-License-Identifier: GPL-2.0

//! The feeder, a thread that sends the card what waits for it, as fast as the card has room.
//!
//! It never takes the card's lock. What it could not send stays queued, even across a reload.

mod direct;
mod request;

use kernel::{
    fmt,
    prelude::*,
    sizes::SZ_16K,
    sync::atomic::{
        Atomic,
        Relaxed, //
    }, //
};

use self::request::MpegRequest;
use super::{
    blocks::OutputBlock,
    flip::{
        Flip,
        FlipQueue, //
    },
    raw::{
        Pacing,
        RawFrame, //
    },
    Mode,
    Playback,
    Port,
    Producer, //
};
use crate::{
    chip::{
        commands::decoder::SchedDmaFromHost,
        display::FrameBuffer,
        dma::{
            can_upload_from,
            DescriptorBuffer,
            ListShape, //
        },
        Processor,
        Span, //
    },
    compat::{
        dma::{
            self,
            Memory,
            ScatterList, //
        },
        monotonic_nanos,
        thread::Stop, //
    },
    formats::scaler::Picture,
    media::{
        v4l2::Field,
        vb2::{
            self,
            BufferFlags, //
        }, //
    },
    playback::VsyncRef, //
};

const WORD: usize = size_of::<u32>();

/// How playback has fared, since the driver was bound.
pub(super) struct Counters {
    pub(super) bytes: Atomic<u64>,
    /// Raw frames that a later one took the place of.
    replaced: Atomic<u64>,
    retries: Atomic<u64>,
    /// Times that playback was started again, after a reload or a stall.
    pub(super) resets: Atomic<u64>,
}

impl Counters {
    pub(super) fn new() -> Self {
        Self {
            bytes: Atomic::new(0),
            replaced: Atomic::new(0),
            retries: Atomic::new(0),
            resets: Atomic::new(0),
        }
    }
}

/// The card's frame buffers, which are filled in turn.
struct FrameRing {
    next: FrameBuffer,
    /// That of the newest flip.
    picture: Option<Picture>,
    /// For each buffer, whether its first rows hold the padding.
    is_padded: [bool; FrameBuffer::COUNT],
    /// Enough for the padding.
    zeros: dma::Buffer,
    _vsync: VsyncRef,
}

/// What a firmware that is playing takes.
enum Target {
    Mpeg(MpegRequest),
    /// With room to map a writer's pages.
    Raw(FrameRing, ScatterList),
}

/// How far the feeder has come with a process's buffers.
#[derive(Default)]
struct BufferProgress {
    /// Bytes of the oldest that have been copied.
    taken: usize,
    sequence: u32,
}

#[derive(Default)]
pub(super) struct Feeder {
    /// With the descriptors for what is sent to it.
    target: Option<(Target, DescriptorBuffer)>,
    progress: BufferProgress,
    /// Transfers in a row that have used up their retries.
    failures: u32,
}

impl Playback {
    /// Fills `target` with the start of `memory`, for the on-screen display.
    pub(crate) fn upload_pixels(
        &self,
        descriptors: &mut DescriptorBuffer,
        target: Span,
        memory: &mut dma::Buffer,
    ) -> Result {
        self.upload(descriptors, &[(0, target)], (memory, ListShape::Chained))
    }

    fn upload(
        &self,
        descriptors: &mut DescriptorBuffer,
        parts: &[(usize, Span)],
        source: (&mut impl Memory, ListShape),
    ) -> Result {
        self.chip
            .dma
            .upload(descriptors, parts, source, &self.counters.retries)
    }

    /// Has the feeder serve a firmware that has begun to play from `port`.
    pub(super) fn start_feeding(&self, port: Port) -> Result {
        let target = match port {
            Port::Mpeg => Target::Mpeg(MpegRequest::default()),
            Port::Raw => {
                let ring = FrameRing {
                    next: FrameBuffer::FIRST,
                    picture: None,
                    is_padded: Default::default(),
                    zeros: dma::Buffer::new(self.chip.device().as_ref(), SZ_16K)?,
                    _vsync: VsyncRef::new(&self.irq),
                };
                Target::Raw(ring, ScatterList::new()?)
            }
        };
        let descriptors = DescriptorBuffer::new(self.chip.device().as_ref())?;
        self.feeder.lock().target = Some((target, descriptors));
        self.irq.feeder.wake();
        Ok(())
    }

    /// Waits for any transfer to end, and has the feeder leave the card alone.
    pub(super) fn stop_feeding(&self) {
        let mut feeder = self.feeder.lock();
        (feeder.target, feeder.failures) = (None, 0);
        self.irq.with_flips(FlipQueue::clear);
    }

    /// Whether data is on its way to the card.
    pub(super) fn is_sending(&self) -> bool {
        self.feeder.try_lock().is_none()
    }

    /// Returns a process's buffers unplayed, and has the next be counted as the first.
    pub(super) fn discard_buffers(&self, port: Port, is_damaged: bool) {
        let progress = &mut self.feeder.lock().progress;
        while let Some(buffer) = self.buffers(port).take_oldest() {
            self.finish(port, progress, buffer, is_damaged);
        }
        *progress = BufferProgress::default();
    }

    /// Whether anything that could be sent in this `mode` has yet to be.
    pub(super) fn has_backlog(&self, mode: Mode) -> bool {
        // In the order in which data moves, so that none slips between the two.
        let has_buffer = |port| self.plays_buffers(port) && self.buffers(port).has_unfinished();
        mode.port().is_some_and(has_buffer) || self.queue.has_backlog()
    }

    /// Returns the field order of the port's format, as V4L2 names it.
    pub(crate) fn field(&self, port: Port) -> Field {
        match port {
            Port::Mpeg => Field::Interlaced,
            Port::Raw => self.queue.raw_format().field(self.standard()),
        }
    }

    pub(crate) fn buffer_queued(&self) {
        self.irq.feeder.wake();
    }

    pub(crate) fn report(&self, line: &mut dyn FnMut(fmt::Arguments<'_>)) {
        let (counters, (filled, blocks)) = (&self.counters, self.queue.usage());
        line(fmt!(
            "decoder: bytes={} replaced={} retries={} resets={} buffers={}/{}",
            counters.bytes.load(Relaxed),
            counters.replaced.load(Relaxed),
            counters.retries.load(Relaxed),
            counters.resets.load(Relaxed),
            filled,
            blocks
        ));
    }

    /// The body of the feeder thread.
    pub(crate) fn feed(&self, stop: &Stop) {
        while self.irq.feeder.wait(stop) {
            while self.feed_once() {}
        }
    }

    /// Returns whether there may be more to do at once.
    fn feed_once(&self) -> bool {
        const MAX_FAILURES: u32 = 3;

        let Feeder {
            target,
            progress,
            failures,
        } = &mut *self.feeder.lock();
        let has_sent = match target {
            None => return self.fail_buffer(progress),
            Some(_) if !self.chip.firmware.is_running(Processor::Decoder) => return false,
            Some((Target::Mpeg(request), descriptors)) => {
                self.feed_mpeg(descriptors, request, progress)
            }
            Some((Target::Raw(ring, _), descriptors)) => self.feed_raw(descriptors, ring, progress),
        };
        *failures = has_sent.map_or(*failures + 1, |_| 0);
        if *failures >= MAX_FAILURES {
            let reason = fmt!("transfers to the decoder keep failing");
            self.chip.firmware.mark_failed(Processor::Decoder, reason);
        }
        has_sent.unwrap_or(true)
    }

    fn plays_buffers(&self, port: Port) -> bool {
        self.queue.claim() == Some((port, Producer::Buffers))
    }

    /// Returns the port's oldest buffer, if it is buffers that are being played.
    fn oldest_buffer(&self, port: Port) -> Option<vb2::Buffer<vb2::Output>> {
        (self.plays_buffers(port)).then(|| self.buffers(port).take_oldest())?
    }

    /// Returns a buffer as damaged if playback has failed.
    fn fail_buffer(&self, progress: &mut BufferProgress) -> bool {
        let Some((port, _)) = self.queue.claim().filter(|_| self.queue.has_failed()) else {
            return false;
        };
        let buffer = self.oldest_buffer(port);
        buffer
            .map(|it| self.finish(port, progress, it, true))
            .is_some()
    }

    fn finish(
        &self,
        port: Port,
        progress: &mut BufferProgress,
        buffer: vb2::Buffer<vb2::Output>,
        is_damaged: bool,
    ) {
        let bytes_used = buffer.bytes_used();
        buffer.finish(vb2::BufferInfo {
            bytes_used,
            sequence: progress.sequence,
            field: self.field(port),
            timestamp: monotonic_nanos(),
            flags: BufferFlags::NONE.with_if(BufferFlags::ERROR, is_damaged),
        });
        (progress.taken, progress.sequence) = (0, progress.sequence.wrapping_add(1));
    }

    /// Copies the first `len` bytes of `buffer` to the queue, as far as that has room, and returns
    /// whether it had.
    fn copy_to_queue(
        &self,
        port: Port,
        progress: &mut BufferProgress,
        buffer: vb2::Buffer<vb2::Output>,
        len: usize,
    ) -> bool {
        while progress.taken < len {
            let copy = |to: &mut [u8]| buffer.read(progress.taken, to);
            let (mode, rest) = (port.stream_mode(), len - progress.taken);
            match self
                .queue
                .append(Producer::Buffers, mode, rest, false, copy)
            {
                Ok(0) | Err(_) => return false,
                Ok(count) => progress.taken += count,
            }
        }
        self.finish(port, progress, buffer, false);
        true
    }

    fn feed_mpeg(
        &self,
        descriptors: &mut DescriptorBuffer,
        request: &mut MpegRequest,
        progress: &mut BufferProgress,
    ) -> Result<bool> {
        if let Some(buffer) = self.oldest_buffer(Port::Mpeg) {
            let len = buffer.bytes_used();
            if self.copy_to_queue(Port::Mpeg, progress, buffer, len) {
                return Ok(true);
            }
        }
        if let Some(announced) = self.irq.take_request() {
            request.replace(&self.chip, announced)?;
        }
        let room = request.unanswered.map_or(0, |it| it.room as usize);
        if room < WORD {
            return Ok(false);
        }
        let sent = self
            .queue
            .send_oldest(|block| self.send_mpeg(descriptors, request, room, block));
        Ok(sent.transpose()?.is_some())
    }

    fn send_mpeg(
        &self,
        descriptors: &mut DescriptorBuffer,
        request: &mut MpegRequest,
        room: usize,
        block: &mut OutputBlock,
    ) -> Result {
        let len = block.unsent.len().min(room / WORD * WORD);
        let place = request.place(&self.chip, len.next_multiple_of(WORD))?;
        let parts = [(block.unsent.start, place)];
        self.upload(descriptors, &parts, (&mut block.memory, ListShape::Single))?;
        self.chip.mailbox.send(SchedDmaFromHost(len.try_into()?))?;
        request.unanswered = None;
        block.unsent.start += len;
        self.counters.bytes.add(len as u64, Relaxed);
        Ok(())
    }

    fn feed_raw(
        &self,
        descriptors: &mut DescriptorBuffer,
        ring: &mut FrameRing,
        progress: &mut BufferProgress,
    ) -> Result<bool> {
        let queued = self.queue.send_oldest(|block| {
            let frame = block.frame.ok_or(EIO)?;
            // The C driver chains the pages of a frame that has come in one call.
            let lists = match frame.pacing {
                Pacing::AtFrameRate => ListShape::Single,
                Pacing::OnNextField | Pacing::ReplaceNewest => ListShape::Chained,
            };
            let has_gone = self.send_frame(descriptors, ring, frame, (&mut block.memory, lists))?;
            if has_gone {
                block.unsent = 0..0;
            }
            Ok(has_gone)
        });
        if let Some(has_gone) = queued {
            return has_gone;
        }
        let Some(mut buffer) = self.oldest_buffer(Port::Raw) else {
            return Ok(false);
        };
        let format = self.queue.raw_format();
        let is_short = buffer.bytes_used() < format.frame_len();
        if !is_short && !can_upload_from(&buffer) {
            return Ok(self.copy_to_queue(Port::Raw, progress, buffer, format.frame_len()));
        }
        let frame = format.stream_frame(Pacing::AtFrameRate, self.standard())?;
        let source = (&mut buffer, ListShape::Chained);
        let is_done = is_short || self.send_frame(descriptors, ring, frame, source)?;
        if is_done {
            self.finish(Port::Raw, progress, buffer, is_short);
        }
        Ok(is_done)
    }

    /// Uploads a frame and queues its flip, unless it has to wait for room.
    fn send_frame(
        &self,
        descriptors: &mut DescriptorBuffer,
        ring: &mut FrameRing,
        frame: RawFrame,
        source: (&mut impl Memory, ListShape),
    ) -> Result<bool> {
        let (chip, upload) = (&*self.chip, frame.upload);
        if frame.pacing == Pacing::ReplaceNewest {
            if let Some(newest) = self.irq.with_flips(FlipQueue::make_room) {
                (ring.next, ring.picture) = (newest.buffer, None);
                self.counters.replaced.add(1, Relaxed);
            }
        }
        if self.irq.with_flips(|it| it.is_full()) {
            return Ok(false);
        }
        let buffer = ring.next;
        let (luma, chroma) = chip.display.frame_planes(buffer)?;
        self.pad(descriptors, ring, upload.luma_padding)?;
        let parts = [
            (0, luma.part(upload.luma_padding, upload.luma_len)?),
            (frame.chroma_offset, chroma.part(0, upload.chroma_len)?),
        ];
        self.upload(descriptors, &parts, source)?;

        self.screen.lock().stage(chip, buffer, frame.picture);
        let is_prompt = frame.on_odd_field.is_none() && frame.pacing != Pacing::AtFrameRate;
        let flip = Flip {
            buffer,
            on_odd_field: frame.on_odd_field,
            after_fields: if is_prompt { 1 } else { 2 },
            rescales: ring.picture.replace(frame.picture) != Some(frame.picture),
        };
        self.irq.with_flips(|it| it.push(flip))?;
        ring.next = buffer.next();
        let len = upload.luma_len + upload.chroma_len;
        self.counters.bytes.add(len as u64, Relaxed);
        Ok(true)
    }

    /// Makes sure that the next buffer begins with `len` zeros. A frame without any replaces them.
    fn pad(&self, descriptors: &mut DescriptorBuffer, ring: &mut FrameRing, len: usize) -> Result {
        let is_padded = ring.is_padded.get_mut(ring.next.index()).ok_or(EIO)?;
        if len > 0 && !*is_padded {
            let (luma, _) = self.chip.display.frame_planes(ring.next)?;
            let zeros = (&mut ring.zeros, ListShape::Single);
            self.upload(descriptors, &[(0, luma.part(0, len)?)], zeros)?;
        }
        *is_padded = len > 0;
        Ok(())
    }
}
