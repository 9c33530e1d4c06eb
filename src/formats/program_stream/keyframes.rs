// SPDX-License-Identifier: GPL-2.0

//! Finding the I pictures in a program stream.

use super::packets::Packet;

/// Looks through the video for picture headers, which may straddle two packets.
pub(crate) struct KeyframeFinder {
    /// The last bytes of video, the newest lowest.
    recent: u64,
}

impl KeyframeFinder {
    pub(crate) fn new() -> Self {
        Self { recent: u64::MAX }
    }

    /// Returns whether the header of an I picture ends in `packet`, the next of the stream.
    pub(crate) fn feed(&mut self, packet: &Packet<'_>) -> bool {
        /// The picture start code, ten bits of temporal reference, and the coding type.
        const MASK: u64 = 0xffff_ffff_0038;
        const I_PICTURE: u64 = 0x0000_0100_0008;

        packet.video().iter().fold(false, |is_found, byte| {
            self.recent = (self.recent << 8) | u64::from(*byte);
            is_found | (self.recent & MASK == I_PICTURE)
        })
    }
}
