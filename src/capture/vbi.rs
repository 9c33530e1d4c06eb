// SPDX-License-Identifier: GPL-2.0

//! The vertical blanking interval, for its own node and for embedding in MPEG.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    queue::CapturedData,
    Format,
    VbiMode, //
};
use crate::{
    chip::{
        commands::encoder::{
            DisableVbiLines,
            SetVbiConfig,
            SetVbiLine, //
        },
        Chip,
        Processor,
        Span, //
    },
    formats::{
        vbi::{
            block::{
                LineRange,
                SlicedLayout, //
            },
            services::ServiceLines,
            sliced::{
                self,
                Field,
                Frame,
                Line,
                Service, //
            }, //
        },
        words,
        Standard, //
    },
    media::v4l2::{
        self,
        Groups,
        RawVbiFormat,
        SlicedVbiFormat,
        Subdevs,
        VbiServices, //
    }, //
};

impl From<ServiceLines> for SlicedVbiFormat {
    fn from(lines: ServiceLines) -> Self {
        let lines = lines.0.map(|field| field.map(VbiServices::from_bits));
        Self::new(lines, sliced::V4L2_FRAME_LEN as u32)
    }
}

impl From<SlicedVbiFormat> for ServiceLines {
    fn from(format: SlicedVbiFormat) -> Self {
        Self(format.lines.map(|field| field.map(VbiServices::bits)))
    }
}

/// Returns the services to embed when the process has chosen none.
pub(super) fn default_services(standard: Standard) -> ServiceLines {
    let service = match standard {
        Standard::Hz50 => Service::Wss,
        Standard::Hz60 => Service::Caption,
    };
    ServiceLines::expand(standard, service.bit())
}

/// Has the digitiser pass lines on as they are, or slice them.
///
/// Returns `mode`, less any lines that the digitiser cannot slice.
pub(super) fn configure_digitiser(digitiser: Subdevs<'_>, mode: VbiMode) -> VbiMode {
    let VbiMode::Sliced(lines) = mode else {
        digitiser.set_raw_vbi(&RawVbiFormat::default());
        return mode;
    };
    VbiMode::Sliced(digitiser.set_sliced_vbi(&lines.into()).into())
}

/// Sets up the digitiser and the encoder, which has to be done before any stream starts.
///
/// Returns the word that will say where the latest block is.
pub(super) fn configure(chip: &Chip, digitiser: Subdevs<'_>, format: &Format) -> Result<Span> {
    /// The lines that the encoder has a switch for.
    const LINES: core::ops::RangeInclusive<u16> = 2..=24;
    const POINTER_LEN: u32 = 4;

    chip.mailbox.send(DisableVbiLines)?;
    configure_digitiser(digitiser, format.vbi);
    let ring = chip.mailbox.send(SetVbiConfig {
        is_raw: format.is_vbi_raw(),
        framing: format.vbi_framing(),
    })?;
    let pointer = ring.checked_sub(POINTER_LEN).ok_or(EIO)?;
    let pointer = chip
        .bar
        .span(Processor::Encoder, pointer, POINTER_LEN as usize)?;

    let LineRange {
        start: [first, _],
        count,
    } = LineRange::of(format.standard);
    for line in LINES {
        for field in [Field::First, Field::Second] {
            let is_captured = (first..first + count).contains(&line);
            chip.mailbox.send(SetVbiLine {
                field,
                line,
                is_captured,
            })?;
        }
    }
    Ok(pointer)
}

/// Has the digitiser's driver make sense of the lines that the digitiser has sliced.
pub(super) struct Slicer {
    layout: SlicedLayout,
    device: Arc<v4l2::Device>,
    digitiser: Groups,
    frame: KBox<Frame>,
}

impl Slicer {
    pub(super) fn new(
        format: &Format,
        device: Arc<v4l2::Device>,
        digitiser: Groups,
    ) -> Result<Self> {
        Ok(Self {
            layout: format.sliced_vbi(),
            device,
            digitiser,
            frame: KBox::new(Frame::EMPTY, GFP_KERNEL)?,
        })
    }

    pub(super) fn slice(&mut self, block: &mut CapturedData) -> &Frame {
        let (digitiser, lines) = (self.device.subdevs(self.digitiser), block.words_mut());
        words::swap(lines);
        self.frame.clear();
        self.layout
            .lines(lines)
            .filter_map(|bytes| digitiser.decode_vbi_line(bytes))
            .filter_map(|line| {
                Line::new(
                    line.service.bits().into(),
                    line.field,
                    line.number,
                    &line.data,
                )
            })
            .for_each(|line| self.frame.insert(line));
        &self.frame
    }
}
