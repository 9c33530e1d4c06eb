// SPDX-License-Identifier: GPL-2.0

//! Analogue TV standards.

use kernel::prelude::*;

use super::{
    ioctl::ioctl_group,
    File, //
};
use crate::media::macros::flags;

flags! {
    /// A TV standard, or a set of them.
    struct StandardId(u64) = V4L2_STD_ {
        ALL, MN, NTSC, NTSC_M, NTSC_M_JP, NTSC_M_KR, PAL, PAL_60, PAL_BG, PAL_DK, PAL_H, PAL_I,
        PAL_M, PAL_N, PAL_NC = PAL_Nc, SECAM, SECAM_B, SECAM_DK, SECAM_G, SECAM_H, SECAM_L,
        SECAM_LC,
    }
}

impl StandardId {
    /// The standards with 525 lines and 60 fields a second.
    pub(crate) const ALL_525_60: Self = Self(crate::compat::bindings::V4L2_STD_525_60);
}

/// The TV standard. The core derives the list of standards and the frame rate.
pub(crate) trait StandardOps: File {
    /// `VIDIOC_G_STD`.
    fn standard(&self) -> Result<StandardId>;

    /// `VIDIOC_S_STD`. The core has removed the standards that the node does not list.
    fn set_standard(&self, standard: StandardId) -> Result;
}

ioctl_group! {
    StandardOps, with_standard, |file|
    vidioc_g_std(raw: &mut u64) { *raw = file.standard()?.bits() }
    vidioc_s_std(raw: u64) { file.set_standard(StandardId(raw))? }
}

/// Sensing the standard of the signal at the selected input.
pub(crate) trait QueryStandardOps: File {
    /// `VIDIOC_QUERYSTD`. Returns the standards that the signal may have: none if there is no
    /// signal, and all if the hardware cannot tell. Those that the node does not list are removed.
    fn query_standard(&self) -> Result<StandardId>;
}

ioctl_group! {
    QueryStandardOps, with_query_standard, |file|
    vidioc_querystd(raw: &mut u64) { *raw &= file.query_standard()?.bits() }
}
