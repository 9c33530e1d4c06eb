// SPDX-License-Identifier: GPL-2.0

//! The formats of the VBI node. Setting one of the two also chooses it.

use kernel::prelude::*;

use super::CaptureFile;
use crate::{
    capture::{
        Stream,
        VbiMode, //
    },
    formats::{
        vbi::{
            block::{
                self,
                LineRange, //
            },
            services::ServiceLines, //
        },
        Standard, //
    },
    media::v4l2::{
        BufferType,
        PixelFormat,
        RawVbiFlags,
        RawVbiFormat,
        RawVbiOps,
        SlicedVbiFormat,
        SlicedVbiOps,
        VbiServiceLines, //
    },
    nodes::common::require, //
};

impl CaptureFile {
    /// Answers `VIDIOCGCAP` with no capabilities while raw VBI is refused, and otherwise not at all.
    ///
    /// libzvbi's programs try V4L1 when V4L2 has refused them. Without an answer they take the node
    /// for that of an old bttv, and report a read error for each frame.
    pub(super) fn deny_v4l1(&self, capabilities: &mut [u8]) -> Result {
        if self.0.stream() != Ok(Stream::Vbi) || self.client().input().raw_vbi_format().is_ok() {
            return Err(ENOTTY);
        }
        capabilities.fill(0);
        Ok(())
    }
}

impl RawVbiOps for CaptureFile {
    fn raw_format(&self) -> Result<RawVbiFormat> {
        let format = self.client().input().raw_vbi_format()?;
        let lines = LineRange::of(format.standard);
        Ok(RawVbiFormat {
            sampling_rate: block::SAMPLING_RATE,
            offset: block::SAMPLE_OFFSET,
            samples_per_line: format.raw_vbi().samples_per_line().try_into()?,
            sample_format: PixelFormat::Grey,
            start: lines.start.map(i32::from),
            count: [lines.count.into(); 2],
            flags: RawVbiFlags::NONE,
        })
    }

    fn set_raw_format(&self, _wanted: &RawVbiFormat) -> Result<RawVbiFormat> {
        self.client()
            .ready_input()?
            .set_vbi(self.0.id(), VbiMode::Raw)?;
        self.raw_format()
    }
}

fn negotiate(standard: Standard, wanted: &SlicedVbiFormat) -> ServiceLines {
    ServiceLines::from(*wanted).negotiate(standard, wanted.services.bits())
}

impl SlicedVbiOps for CaptureFile {
    fn sliced_capabilities(&self, kind: BufferType) -> Result<VbiServiceLines> {
        // The core lets raw VBI's type through too.
        require(kind, BufferType::SlicedVbiCapture)?;
        let lines = ServiceLines::capture_capabilities(self.client().input().timing());
        Ok(SlicedVbiFormat::from(lines).lines)
    }

    /// Reports what the digitiser is set to, which may be less than it was asked for.
    fn sliced_format(&self) -> Result<SlicedVbiFormat> {
        Ok(self.client().ready_input()?.sliced_lines().into())
    }

    fn try_sliced_format(&self, wanted: &SlicedVbiFormat) -> Result<SlicedVbiFormat> {
        Ok(negotiate(self.client().input().timing(), wanted).into())
    }

    fn set_sliced_format(&self, wanted: &SlicedVbiFormat) -> Result<SlicedVbiFormat> {
        let mut input = self.client().ready_input()?;
        let lines = negotiate(input.timing(), wanted);
        input.set_vbi(self.0.id(), VbiMode::Sliced(lines))?;
        Ok(match input.format().vbi {
            VbiMode::Sliced(granted) => granted.into(),
            VbiMode::Raw => *wanted,
        })
    }
}
