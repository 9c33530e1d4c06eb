// SPDX-License-Identifier: GPL-2.0

//! The interrupt's side of the queue: memory for each request, and what becomes of it.

use core::ops::Range;

use super::{
    losses::Loss,
    CapturedData,
    Consumer,
    Metadata,
    Phase,
    Queue,
    QueueState,
    Session,
    ShiftedFrame,
    Stream, //
};
use crate::{
    chip::dma::{
        can_fetch_into,
        Destination,
        DmaRequest,
        Fetched, //
    },
    compat::{
        dma::Block,
        Ignore, //
    },
    media::{
        v4l2::Field,
        vb2::{
            self,
            BufferFlags, //
        }, //
    }, //
};

impl Session {
    /// Stamps data of `stream`, and counts it if it is a frame.
    fn stamp(&mut self, stream: Stream, timestamp: u64) -> Metadata {
        let sequence = self.sequence;
        self.sequence = sequence.wrapping_add(stream.has_frames().into());
        Metadata {
            sequence,
            timestamp,
            has_keyframe: false,
        }
    }

    fn add(&mut self, request: &DmaRequest, stamp: Metadata, memory: Block, range: Range<usize>) {
        let block = CapturedData {
            stream: request.stream,
            stamp,
            pts: request.pts,
            memory,
            range,
            gap: core::mem::take(&mut self.gap),
        };
        // The queue has room for as many blocks as the pool can lend.
        if let Some(memory) = &mut self.memory {
            memory.blocks.push_back(block).ignore_as_infallible();
        }
    }
}

impl Queue {
    /// Returns the memory that `request` is to be fetched into, if it is wanted and there is room.
    pub(in crate::capture) fn reserve(&self, request: &DmaRequest) -> Option<Destination> {
        let state = &mut *self.state.lock();
        state.clock.as_ref()?;
        let session = state.session.as_mut()?;
        let is_wanted = request.stream == self.stream || session.config.embeds_vbi;
        if !is_wanted || !matches!(session.phase, Phase::Open) {
            return None;
        }
        let streams = session.consumer == Consumer::Buffers;
        let memory = session.memory.as_mut()?;
        // Frames in the pool are older, and get their buffers first.
        if streams && session.config.is_direct && memory.pool.used() == 0 {
            let mut buffer = self.buffers.take_oldest();
            let suits = |buffer: &mut vb2::Buffer<_>| can_fetch_into(buffer, request.len());
            if let Some(buffer) = buffer.take_if(suits) {
                return Some(Destination::Buffer(buffer));
            }
        }
        let mut block = memory.pool.allocate(request.fetch_len());
        // A viewer wants the latest picture. A reader gets an unbroken run, and then a gap.
        if block.is_none() && streams && self.stream.has_frames() {
            drop(memory.blocks.pop_front()?);
            block = memory.pool.allocate(request.fetch_len());
            self.count_loss(state, Loss::Overflow, 1);
        }
        block.map(Destination::Block)
    }

    /// Takes the outcome of a request for this stream, and returns whether the stream was running.
    pub(in crate::capture) fn receive(&self, fetched: Fetched) -> bool {
        let state = &mut *self.state.lock();
        let request = &fetched.request;
        state.counters.retries += u64::from(fetched.retries);
        if state.clock.is_none() || request.timestamp < state.opened_at {
            return false;
        }
        if fetched.data.is_err() && self.stream != Stream::Mpeg {
            // Overwritten blocks fail out of order, so their time stamps are no guide.
            self.count_failed_request(state);
            return true;
        }
        let timestamp = self.follow_time_stamp(state, request);
        let phase = state.session.as_ref().map(|it| it.phase);
        match (fetched.data, phase) {
            (Ok(Some((memory, range))), _) => {
                self.deliver(state, request, timestamp, memory, range)
            }
            (Ok(None), Some(Phase::Open)) => self.record_gap(state, Loss::Overflow, request),
            (Ok(None), _) => (),
            (Err(_), _) => self.record_gap(state, Loss::Card, request),
        }
        true
    }

    fn deliver(
        &self,
        state: &mut QueueState,
        request: &DmaRequest,
        timestamp: u64,
        memory: Destination,
        range: Range<usize>,
    ) {
        let Some(session) = &mut state.session else {
            return;
        };
        let stamp = session.stamp(self.stream, timestamp);
        if let Some(rest) = session.frames_to_skip.checked_sub(1) {
            session.frames_to_skip = rest;
            return;
        }
        session.awaited = session.awaited.saturating_sub(range.len());
        match memory {
            Destination::Block(memory) => session.add(request, stamp, memory, range),
            Destination::Buffer(buffer) if range.start == 0 && session.shifted_frames == 0 => {
                state.counters.add_delivered(range.len());
                return buffer.finish(self.describe(Some(range.len()), stamp));
            }
            Destination::Buffer(buffer) => {
                let frame = ShiftedFrame {
                    buffer,
                    range,
                    stamp,
                };
                let memory = session.memory.as_mut();
                let is_queued = memory.is_some_and(|it| it.shifted.push_back(frame).is_ok());
                session.shifted_frames += usize::from(is_queued);
            }
        }
        self.wake_consumer(session);
    }

    /// Leaves the next `count` frames out of any streaming I/O. That is a gap, but no loss.
    pub(in crate::capture) fn skip_frames(&self, count: u32) {
        self.with_session(|session| {
            if session.consumer == Consumer::Buffers {
                session.frames_to_skip = count;
            }
        });
    }

    /// Whether VBI frames belong in this queue, among its MPEG.
    pub(in crate::capture) fn embeds_vbi(&self) -> bool {
        let state = self.state.lock();
        let embeds = |it: &Session| it.config.embeds_vbi && matches!(it.phase, Phase::Open);
        state.clock.is_some() && state.session.as_ref().is_some_and(embeds)
    }

    /// Whether `memory` was reserved here.
    pub(in crate::capture) fn owns(&self, memory: &Destination) -> bool {
        let Destination::Block(block) = memory else {
            return false;
        };
        let contains = |it: &mut Session| Some(it.memory.as_ref()?.pool.contains(block));
        self.with_session(contains) == Some(Some(true))
    }

    /// Adds a frame of VBI to an MPEG queue, in `memory` that was reserved here.
    pub(in crate::capture) fn add_vbi(
        &self,
        request: &DmaRequest,
        memory: Block,
        range: Range<usize>,
    ) {
        self.with_session(|session| {
            let stamp = session.stamp(self.stream, request.timestamp);
            session.add(request, stamp, memory, range);
            // It gives the consumer nothing yet, but must not fill the pool while no MPEG comes.
            if session
                .memory
                .as_ref()
                .is_some_and(|it| it.is_quarter_full())
            {
                self.wake_consumer(session);
            }
        });
    }

    /// Describes a buffer that holds `len` bytes, or is damaged.
    pub(in crate::capture) fn describe(
        &self,
        len: Option<usize>,
        stamp: Metadata,
    ) -> vb2::BufferInfo {
        vb2::BufferInfo {
            bytes_used: len.unwrap_or(0),
            sequence: stamp.sequence,
            field: match self.stream {
                Stream::Mpeg | Stream::Yuv => Field::Interlaced,
                Stream::Vbi | Stream::Pcm => Field::None,
            },
            timestamp: stamp.timestamp,
            flags: BufferFlags::NONE
                .with_if(BufferFlags::ERROR, len.is_none())
                .with_if(BufferFlags::KEYFRAME, stamp.has_keyframe),
        }
    }
}
