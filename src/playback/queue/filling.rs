// SPDX-License-Identifier: GPL-2.0

//! The producer's side of the queue.

use kernel::{
    prelude::*,
    uaccess::{
        UserSlice,
        UserSliceReader, //
    }, //
};

use super::{
    Phase,
    Queue,
    MPEG_BLOCK_LEN, //
};
use crate::{
    compat::{
        uaccess::{
            retry_on_fault,
            NoFault, //
        },
        wait::wait_for_io, //
    },
    formats::scaler::Picture,
    media::v4l2::{
        Poll,
        PollEvents, //
    },
    playback::{
        blocks::{
            Blocks,
            OutputBlock, //
        },
        raw::Pacing,
        Mode,
        Producer,
        RawFormat, //
    }, //
};

impl Queue {
    /// Adds to the stream that `producer` has started. A blocking write takes all of `from`.
    ///
    /// It takes nothing if someone has stopped the stream. If that has failed, one write returns
    /// the error, unless it has taken some of the `wanted` bytes that it began with.
    pub(crate) fn write(
        &self,
        producer: Producer,
        mode: Mode,
        from: &mut UserSliceReader,
        wanted: usize,
        blocking: bool,
    ) -> Result {
        while !from.is_empty() {
            let is_first = from.len() == wanted;
            let step = retry_on_fault(|copies| {
                self.append(producer, mode, from.len(), blocking, |to| {
                    copies.read(from, to)
                })
            });
            match step {
                Ok(0) => break,
                Ok(_) => (),
                Err(error) if is_first => return self.take_error().and(Err(error)),
                // What stopped this write will stop the next too.
                Err(_) => break,
            }
        }
        Ok(())
    }

    /// Lets `copy` fill as many of `len` bytes as belong in one block, and returns how many.
    pub(in crate::playback) fn append(
        &self,
        producer: Producer,
        mode: Mode,
        len: usize,
        blocking: bool,
        copy: impl FnOnce(&mut [u8]) -> Result,
    ) -> Result<usize> {
        let mut count = 0;
        self.fill(producer, mode, blocking, |block, format| {
            let full = match mode {
                Mode::Mpeg => MPEG_BLOCK_LEN,
                _ => format.frame_len(),
            };
            let start = block.unsent.end;
            let end = start.saturating_add(len).min(full);
            if mode != Mode::Mpeg {
                let is_one_write = (start, end) == (0, full) && producer != Producer::Buffers;
                let pacing = match is_one_write {
                    true => Pacing::OnNextField,
                    false => Pacing::AtFrameRate,
                };
                block.frame = Some(format.stream_frame(pacing, self.standard.timing())?);
            }
            copy(block.memory.get_mut(start..end).ok_or(EIO)?)?;
            (block.unsent.end, count) = (end, end - start);
            Ok(end == full)
        })?;
        Ok(count)
    }

    /// Adds a frame whose planes are in a process's memory.
    pub(crate) fn add_frame(
        &self,
        producer: Producer,
        picture: Picture,
        planes: [UserPtr; 2],
    ) -> Result {
        let copy = |copies: &mut NoFault, block: &mut OutputBlock, format: &RawFormat| {
            let frame = format.single_frame(picture, self.standard.timing())?;
            let end = frame.chroma_offset + frame.upload.chroma_len;
            let places = [0..frame.upload.luma_len, frame.chroma_offset..end];
            for (plane, place) in planes.into_iter().zip(places) {
                let to = block.memory.get_mut(place).ok_or(EINVAL)?;
                copies.read(&mut UserSlice::new(plane, to.len()).reader(), to)?;
            }
            // Even a frame with no rows has its turn, which hides the video.
            block.unsent = 0..end.max(1);
            block.frame = Some(frame);
            Ok(true)
        };
        retry_on_fault(|copies| {
            self.fill(producer, Mode::RawFrames, true, |block, format| {
                copy(copies, block, format)
            })
        })
        .or_else(|error| self.take_error().and(Err(error)))
    }

    /// Lends a block to `fill`, which returns whether it is complete. Does nothing if the
    /// producer has no session.
    fn fill(
        &self,
        producer: Producer,
        mode: Mode,
        blocking: bool,
        fill: impl FnOnce(&mut OutputBlock, &RawFormat) -> Result<bool>,
    ) -> Result {
        let Some((id, mut block, format)) = self.borrow(producer, mode, blocking)? else {
            return Ok(());
        };
        let is_complete = fill(&mut block, &format);

        let mut state = self.state.lock();
        if let Some(session) = state.session.as_mut().filter(|it| it.id == id) {
            let (is_draining, blocks) = (
                session.phase == Phase::Draining,
                session.blocks.as_mut().ok_or(EIO)?,
            );
            // With blocks ahead of this one, the feeder is waiting for the card and not for us.
            let may_be_awaited = !blocks.has_ready();
            blocks.finish_filling(block, is_complete == Ok(true));
            if may_be_awaited && (is_complete == Ok(true) || is_draining) {
                self.irq.feeder.wake();
            }
        }
        self.wake_producers();
        is_complete.map(drop)
    }

    fn borrow(
        &self,
        producer: Producer,
        mode: Mode,
        blocking: bool,
    ) -> Result<Option<(u64, OutputBlock, RawFormat)>> {
        let mut state = self.state.lock();
        loop {
            if !state.is_open(producer, mode) {
                return Ok(None);
            }
            if let Some((_, error)) = state.failure {
                return Err(error);
            }
            if let Some(block) = state.blocks().and_then(Blocks::start_filling) {
                return Ok(Some((state.last_id, block, state.format)));
            }
            wait_for_io(&self.writers, &mut state, blocking)?;
        }
    }

    /// A partly filled block is not enough: a writer expects room for a whole one.
    pub(crate) fn poll(&self, poll: &Poll<'_>) -> PollEvents {
        poll.wait_on(&self.pollers);
        let mut state = self.state.lock();
        if state.failure.is_some() {
            return PollEvents::ERROR;
        }
        match state.blocks().is_none_or(|it| it.has_room()) {
            true => PollEvents::WRITABLE,
            false => PollEvents::NONE,
        }
    }
}
