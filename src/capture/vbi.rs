// SPDX-License-Identifier: GPL-2.0

//! The vertical blanking interval, for its own node and for embedding in MPEG.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    fifo::{
        Content,
        Fifo,
        Stamp, //
    },
    mpeg,
    Channel,
    Format,
    Stream,
    VbiMode, //
};
use crate::{
    chip::{
        commands::encoder::{
            ConfigureVbi,
            DisableVbiLines,
            SetVbiLine, //
        },
        dma::fetch_len,
        Chip,
        Processor, //
    },
    formats::{
        vbi::{
            block::LineRange,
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
    subsys::{
        dma,
        v4l2::{
            self,
            uapi::{
                RawVbiFormat,
                SlicedVbiFormat, //
            },
            Groups,
            Subdevs, //
        }, //
    }, //
};

/// Precedes a block. Its last two words are the time stamp.
const HEADER_LEN: usize = 12;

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
        digitiser.set_raw_vbi(&mut RawVbiFormat::default());
        return mode;
    };
    let mut format = SlicedVbiFormat {
        service_set: lines.service_set(),
        service_lines: lines.0,
        io_size: sliced::V4L2_FRAME_LEN as u32,
        ..Default::default()
    };
    digitiser.set_sliced_vbi(&mut format);
    VbiMode::Sliced(ServiceLines(format.service_lines))
}

/// Sets up the digitiser and the encoder, which has to be done before any stream starts.
pub(super) fn configure(chip: &Chip, digitiser: Subdevs<'_>, format: &Format) -> Result {
    /// The lines that the encoder has a switch for.
    const LINES: core::ops::RangeInclusive<u16> = 2..=24;
    const POINTER_LEN: u32 = 4;

    chip.send(DisableVbiLines)?;
    configure_digitiser(digitiser, format.vbi);
    let ring = chip.send(ConfigureVbi {
        is_raw: format.is_vbi_raw(),
        framing: format.vbi_framing(),
    })?;
    let pointer = ring.checked_sub(POINTER_LEN).ok_or(EIO)?;
    chip.set_vbi_pointer(chip.span(Processor::Encoder, pointer, POINTER_LEN as usize)?);

    let LineRange {
        start: [first, _],
        count,
    } = LineRange::of(format.standard);
    for line in LINES {
        for field in [Field::First, Field::Second] {
            let is_captured = (first..first + count).contains(&line);
            chip.send(SetVbiLine {
                field,
                line,
                is_captured,
            })?;
        }
    }
    Ok(())
}

pub(super) fn fifo(chip: &Chip, format: &Format, budget: usize) -> Result<Fifo> {
    let content = match format.vbi {
        VbiMode::Raw => Content::Frames,
        VbiMode::Sliced(_) => Content::Records,
    };
    Fifo::new(
        chip.device().as_ref(),
        content,
        format.buffer_len(Stream::Vbi),
        budget,
    )
}

pub(super) struct Pipeline {
    format: Format,
    device: Arc<v4l2::Device>,
    digitiser: Groups,
    staging: dma::Buffer,
    frame: KBox<Frame>,
    /// Counts from the start of the node's capture, which can be later than that of embedding.
    pub(super) sequence: u32,
}

impl Pipeline {
    pub(super) fn new(
        chip: &Chip,
        format: &Format,
        device: Arc<v4l2::Device>,
        digitiser: Groups,
    ) -> Result<Self> {
        let len = fetch_len(format.vbi_framing().block_len());
        Ok(Self {
            format: *format,
            device,
            digitiser,
            staging: dma::Buffer::new(chip.device().as_ref(), len)?,
            frame: KBox::new(Frame::EMPTY, GFP_KERNEL)?,
            sequence: 0,
        })
    }

    pub(super) fn serve(
        &mut self,
        chip: &Chip,
        channel: &Channel,
        mpeg: Option<&mut mpeg::Pipeline>,
        offset: u32,
        timestamp: u64,
    ) -> Result {
        let stamp = Stamp::next(&mut self.sequence, timestamp);
        let len = self.format.vbi_framing().block_len();
        let span = chip.span(Processor::Encoder, offset, HEADER_LEN + len)?;
        if offset == 0 {
            return Err(EIO);
        }
        let [_, pts_high, pts_low] = chip.read_words(span);
        chip.fetch(
            [span.after(HEADER_LEN)?],
            &mut self.staging,
            &channel.fetcher,
        )?;
        let lines = self.staging.get_mut(..len).ok_or(EIO)?;
        words::swap(lines);

        if self.format.is_vbi_raw() {
            let layout = self.format.raw_vbi();
            return channel.add_frame(stamp, |block| {
                layout
                    .compact(lines, stamp.sequence, &mut block.memory)
                    .map_err(|_| EIO)?;
                Ok(layout.frame_len())
            });
        }

        let digitiser = self.device.subdevs(self.digitiser);
        self.frame.clear();
        self.format
            .sliced_vbi()
            .lines(lines)
            .filter_map(|bytes| digitiser.decode_vbi_line(bytes))
            .filter_map(|line| Line::new(line.service, line.field, line.number, &line.data))
            .for_each(|line| self.frame.insert(line));
        if let Some(mpeg) = mpeg {
            mpeg.muxer.embed(
                &self.frame,
                (u64::from(pts_high) << 32) | u64::from(pts_low),
            );
        }
        channel.add_frame(stamp, |block| Ok(self.frame.write_v4l2(&mut block.memory)))
    }
}
