// SPDX-License-Identifier: GPL-2.0

//! The formats of the VBI node. Setting one of the two also chooses it.

use kernel::prelude::*;

use super::CaptureFile;
use crate::{
    capture::VbiMode,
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
        ioctl::{
            RawVbiCapture,
            SlicedVbiCapture, //
        },
        uapi::*, //
    },
    nodes::common::describe_sliced, //
};

impl RawVbiCapture for CaptureFile {
    fn raw_format(&self, raw: &mut RawVbiFormat) -> Result {
        let format = self.client().input().format();
        let lines = LineRange::of(format.standard);
        raw.sampling_rate = block::SAMPLING_RATE;
        raw.offset = block::SAMPLE_OFFSET;
        raw.samples_per_line = format.raw_vbi().samples_per_line().try_into()?;
        raw.sample_format = pixel_format::GREY;
        raw.start = lines.start.map(i32::from);
        raw.count = [lines.count.into(); 2];
        raw.flags = 0;
        Ok(())
    }

    fn try_raw_format(&self, raw: &mut RawVbiFormat) -> Result {
        self.raw_format(raw)
    }

    fn set_raw_format(&self, raw: &mut RawVbiFormat) -> Result {
        self.client().ready_input()?.set_vbi(VbiMode::Raw)?;
        self.raw_format(raw)
    }
}

fn negotiate(standard: Standard, wanted: &SlicedVbiFormat) -> ServiceLines {
    ServiceLines(wanted.service_lines).negotiate(standard, wanted.service_set)
}

impl SlicedVbiCapture for CaptureFile {
    fn sliced_capabilities(&self, capabilities: &mut SlicedVbiCapabilities) -> Result {
        // The core lets raw VBI's type through too.
        if capabilities.type_ != buffer_type::SLICED_VBI_CAPTURE {
            return Err(EINVAL);
        }
        let lines = ServiceLines::capture_capabilities(self.client().input().timing());
        capabilities.service_lines = lines.0;
        capabilities.service_set = lines.service_set();
        Ok(())
    }

    /// Reports what the digitiser is set to, which may be less than it was asked for.
    fn sliced_format(&self, format: &mut SlicedVbiFormat) -> Result {
        let lines = self.client().ready_input()?.sliced_lines(format);
        describe_sliced(lines, format);
        Ok(())
    }

    fn try_sliced_format(&self, format: &mut SlicedVbiFormat) -> Result {
        describe_sliced(negotiate(self.client().input().timing(), format), format);
        Ok(())
    }

    fn set_sliced_format(&self, format: &mut SlicedVbiFormat) -> Result {
        let mut input = self.client().ready_input()?;
        let lines = negotiate(input.timing(), format);
        input.set_vbi(VbiMode::Sliced(lines))?;
        if let VbiMode::Sliced(granted) = input.format().vbi {
            describe_sliced(granted, format);
        }
        Ok(())
    }
}
