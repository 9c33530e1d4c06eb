// SPDX-License-Identifier: GPL-2.0

//! The speeds at which the decoder can play.

/// A speed in thousandths of the normal one, as V4L2 counts it. A negative one is in reverse.
///
/// It is 2000, 1500, 1000 divided by a whole number up to 60, or 1 for a single step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Speed(i32);

/// How fast to play, in either direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pace {
    /// Slower than normal by this factor.
    Slow(u8),
    /// As recorded.
    Normal,
    /// 1.5 times the normal speed.
    OneAndAHalf,
    /// Twice as fast.
    Double,
}

const STEP: u32 = 1;
const NORMAL: u32 = 1000;
const ONE_AND_A_HALF: u32 = 1500;
const DOUBLE: u32 = 2000;
const LARGEST_DIVISOR: u32 = 60;

fn divisor_of(magnitude: u32) -> u32 {
    NORMAL.checked_div(magnitude).unwrap_or(1)
}

impl Speed {
    /// Forwards, as recorded.
    pub(crate) const NORMAL: Self = Self(NORMAL as i32);

    /// Returns the supported speed for a request of `wanted`, where 0 means normal.
    ///
    /// Any change is rounded away from the present speed, so that a process can count up and down.
    pub(crate) fn towards(self, wanted: i32) -> Self {
        let (now, asked) = (self.0.unsigned_abs(), wanted.unsigned_abs());
        let magnitude = match asked {
            0 => NORMAL,
            STEP => STEP,
            _ if asked == now => now,
            NORMAL.. => {
                let mut fast = [NORMAL, ONE_AND_A_HALF, DOUBLE].into_iter();
                match asked > now {
                    true => fast.find(|speed| *speed >= asked).unwrap_or(DOUBLE),
                    false => fast.rfind(|speed| *speed <= asked).unwrap_or(NORMAL),
                }
            }
            _ => {
                let divisor = match divisor_of(asked) {
                    other if other != divisor_of(now) => other,
                    same if asked > now => same.saturating_sub(1),
                    same => same + 1,
                };
                NORMAL / divisor.clamp(1, LARGEST_DIVISOR)
            }
        } as i32;
        Self(if wanted < 0 { -magnitude } else { magnitude })
    }

    /// The number that V4L2 uses.
    pub(crate) fn thousandths(self) -> i32 {
        self.0
    }

    /// Whether playback runs backwards.
    pub(crate) fn is_reverse(self) -> bool {
        self.0 < 0
    }

    /// Whether the decoder shows one frame and then pauses.
    pub(crate) fn is_step(self) -> bool {
        self.0.unsigned_abs() == STEP
    }

    /// The decoder's setting for this speed. Single steps use the normal one.
    pub(crate) fn pace(self) -> Pace {
        match self.0.unsigned_abs() {
            0 | STEP | NORMAL => Pace::Normal,
            ONE_AND_A_HALF => Pace::OneAndAHalf,
            DOUBLE.. => Pace::Double,
            slow => Pace::Slow(divisor_of(slow) as u8),
        }
    }

    /// Whether audio is played, or `None` at the two speeds where the process can choose.
    pub(crate) fn has_audio(self) -> Option<bool> {
        match self.0 {
            500 | 1500 => None,
            _ => Some(self == Self::NORMAL),
        }
    }
}
