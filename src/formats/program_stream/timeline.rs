// SPDX-License-Identifier: GPL-2.0

//! Making the time stamps of a program stream go on where the encoder has started again.
//!
//! All that follows a restart is moved by one offset, so picture and sound stay in step. The time
//! that the encoder was down is left out, so that a player can seek to any second.

use super::{
    super::pts::{
        self,
        TICKS_PER_SECOND, //
    },
    packets::Packet,
};

/// Room for the frames of sound and the pictures that follow a stream's last time stamp.
const MARGIN: i64 = TICKS_PER_SECOND / 10;
/// How long a pack of 2 KiB takes at a DVD's multiplex rate.
const PACK_TICKS: i64 = 147;
/// A time stamp that is further than this from its pack's clock is damaged.
const MAX_LEAD: i64 = 60 * TICKS_PER_SECOND;

/// Follows a stream's time stamps. Until the first restart it changes none.
#[derive(Default)]
pub(crate) struct Timeline {
    offset: i64,
    /// The clock of the last pack. This and the times below have the offset in them.
    scr: Option<u64>,
    /// The greatest time stamp of sound or picture.
    latest: Option<u64>,
    /// No time stamp of sound or picture may be earlier, as the stream before the restart had those.
    floor: Option<u64>,
    /// The next pack is the first after a restart.
    is_restarted: bool,
}

impl Timeline {
    /// Returns the ticks that are added to the encoder's time stamps.
    pub(crate) fn offset(&self) -> i64 {
        self.offset
    }

    /// Says that the encoder's clock starts again with the next pack, from any value.
    pub(crate) fn restart(&mut self) {
        self.is_restarted = true;
        self.floor = (self.latest.filter(|it| self.is_near(*it))).map(|it| pts::add(it, MARGIN));
    }

    /// Moves the time stamps of `packet`, the next of the stream.
    pub(crate) fn adjust(&mut self, packet: &mut Packet<'_>) {
        let (scr, time_stamps) = (packet.scr(), packet.time_stamps());
        if let Some(scr) = scr.and_then(|it| packet.get(it)) {
            self.follow_clock(scr);
        }
        if packet.is_audio_or_video() {
            let times = time_stamps.clone().filter_map(|it| packet.get(it));
            times.clone().for_each(|time| self.keep_above_floor(time));
            times.for_each(|time| self.follow_time_stamp(time));
        }
        for field in scr
            .into_iter()
            .chain(time_stamps)
            .filter(|_| self.offset != 0)
        {
            if let Some(time) = packet.get(field) {
                packet.set(field, pts::add(time, self.offset));
            }
        }
    }

    fn follow_clock(&mut self, scr: u64) {
        if let (true, Some(last)) = (core::mem::take(&mut self.is_restarted), self.scr) {
            if !(0..=MARGIN).contains(&pts::difference(pts::add(scr, self.offset), last)) {
                self.offset = pts::difference(last, scr) + PACK_TICKS;
            }
        }
        let scr = *self.scr.insert(pts::add(scr, self.offset));
        self.floor.take_if(|floor| pts::difference(scr, *floor) > 0);
    }

    fn keep_above_floor(&mut self, time: u64) {
        let time = pts::add(time, self.offset);
        if let Some(floor) = self.floor.filter(|_| self.is_near(time)) {
            self.offset += pts::difference(floor, time).clamp(0, MAX_LEAD);
        }
    }

    fn follow_time_stamp(&mut self, time: u64) {
        let time = pts::add(time, self.offset);
        let is_later = |latest| !self.is_near(latest) || pts::difference(time, latest) > 0;
        if self.is_near(time) && self.latest.is_none_or(is_later) {
            self.latest = Some(time);
        }
    }

    fn is_near(&self, time: u64) -> bool {
        (self.scr).is_some_and(|scr| pts::difference(time, scr).abs() <= MAX_LEAD)
    }
}
