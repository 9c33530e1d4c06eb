// SPDX-License-Identifier: GPL-2.0

//! VBI that the decoder finds in the MPEG it plays, on its way back to a reader.

use kernel::{
    new_poll_condvar,
    prelude::*,
    sync::{
        new_mutex,
        poll::PollCondVar,
        Mutex, //
    }, //
};

use super::{
    interrupts::FoundVbi,
    FileId, //
};
use crate::{
    chip::Chip,
    compat::{
        uaccess::UserWriter,
        wait::wait_for_io, //
    },
    formats::vbi::{
        embedded,
        sliced::{
            Frame,
            V4L2_FRAME_LEN, //
        }, //
    },
    media::v4l2::{
        Poll,
        PollEvents, //
    }, //
};

/// The frames that wait for one file. When it is full, the newest is dropped.
struct Reader {
    id: FileId,
    /// A ring of whole frames.
    frames: KVVec<u8>,
    start: usize,
    len: usize,
}

impl Reader {
    fn wrapped(&self, offset: usize) -> usize {
        offset.checked_rem(self.frames.len()).unwrap_or(0)
    }

    fn add(&mut self, frame: &Frame) {
        if self.len + V4L2_FRAME_LEN <= self.frames.len() {
            let end = self.wrapped(self.start + self.len);
            let place = self.frames.get_mut(end..end + V4L2_FRAME_LEN);
            frame.write_v4l2(place.unwrap_or_default());
            self.len += V4L2_FRAME_LEN;
        }
    }

    /// Moves bytes of the oldest frame to `to`, and returns how many and whether it has more.
    fn take(&mut self, to: &mut [u8]) -> Option<(usize, bool)> {
        let rest = self.len.min(V4L2_FRAME_LEN - self.start % V4L2_FRAME_LEN);
        let count = Some(rest.min(to.len())).filter(|count| *count > 0)?;
        let from = self.frames.get(self.start..self.start + count)?;
        to.get_mut(..count)?.copy_from_slice(from);
        self.start = self.wrapped(self.start + count);
        self.len -= count;
        Some((count, count < rest))
    }
}

struct VbiCaptureState {
    reader: Option<Reader>,
    is_removed: bool,
    packet: KVec<u8>,
    frame: KBox<Frame>,
}

#[pin_data]
pub(crate) struct VbiCapture {
    #[pin]
    state: Mutex<VbiCaptureState>,
    #[pin]
    changed: PollCondVar,
}

impl VbiCapture {
    pub(super) fn new() -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            state <- new_mutex!(VbiCaptureState {
                reader: None,
                is_removed: false,
                packet: KVec::from_elem(0, embedded::MAX_REINSERTED_LEN, GFP_KERNEL)?,
                frame: KBox::new(Frame::EMPTY, GFP_KERNEL)?,
            }),
            changed <- new_poll_condvar!(),
        })
    }

    /// Copies a packet from the card, and gives its lines to the reader and to `forward`.
    pub(super) fn receive(&self, chip: &Chip, found: FoundVbi, forward: impl FnOnce(&Frame)) {
        let state = &mut *self.state.lock();
        let len = embedded::reinserted_len(found.len);
        let (Ok(span), Some(packet)) = (
            found.table.part(found.offset as usize, len),
            state.packet.get_mut(..len),
        ) else {
            return;
        };
        chip.bar.read_bytes(span, packet);
        embedded::parse_reinserted(packet, found.len, &mut state.frame);
        forward(&state.frame);
        if let Some(reader) = &mut state.reader {
            reader.add(&state.frame);
            self.changed.notify_all();
        }
    }

    /// Keeps about `budget` bytes of frames for `id` from now on, unless another file reads them.
    pub(crate) fn claim(&self, id: FileId, budget: usize) -> Result {
        let mut state = self.state.lock();
        if state.reader.is_none() {
            let len = budget.max(1).next_multiple_of(V4L2_FRAME_LEN);
            state.reader = Some(Reader {
                id,
                frames: KVVec::from_elem(0, len, GFP_KERNEL)?,
                start: 0,
                len: 0,
            });
        }
        let is_ours = state.reader.as_ref().is_some_and(|reader| reader.id == id);
        is_ours.then_some(()).ok_or(EBUSY)
    }

    pub(crate) fn release(&self, id: FileId) {
        self.state.lock().reader.take_if(|reader| reader.id == id);
    }

    pub(super) fn shut_down(&self) {
        self.state.lock().is_removed = true;
        self.changed.notify_all();
    }

    /// Reads one frame, or what is left of it, for the file that has the claim.
    pub(crate) fn read(&self, to: &mut UserWriter, blocking: bool) -> Result<usize> {
        let wanted = to.len();
        // A copy to a process can stall on a page fault, so it is made from here, without the lock.
        let mut piece = [0; 256];
        let mut goes_on = true;
        while goes_on && !to.is_empty() {
            let room = to.len().min(piece.len());
            let (room, _) = piece.split_at_mut(room);
            let (count, has_more) = self.take(room, blocking)?;
            to.write_slice(room.get(..count).ok_or(EIO)?)?;
            goes_on = has_more;
        }
        Ok(wanted - to.len())
    }

    fn take(&self, to: &mut [u8], blocking: bool) -> Result<(usize, bool)> {
        let mut state = self.state.lock();
        loop {
            if let Some(taken) = state.reader.as_mut().and_then(|reader| reader.take(to)) {
                return Ok(taken);
            }
            if state.is_removed {
                return Err(ENODEV);
            }
            wait_for_io(&self.changed, &mut state, blocking)?;
        }
    }

    pub(crate) fn poll(&self, poll: &Poll<'_>) -> PollEvents {
        poll.wait_on(&self.changed);
        let state = self.state.lock();
        match &state.reader {
            Some(reader) if reader.len > 0 => PollEvents::READABLE,
            _ if state.is_removed => PollEvents::ERROR,
            _ => PollEvents::NONE,
        }
    }
}
