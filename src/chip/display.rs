// SPDX-License-Identifier: GPL-2.0

//! The display of a cx23415: its timing, its frame buffers and its scaler.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    bar::Bar,
    model::Processor,
    registers::*,
    span::Span, //
};
use crate::formats::{
    hm12,
    scaler::{
        self,
        Filter, //
    }, //
};

const PLANE_ALIGNMENT: u32 = 16;

/// Where the TV picture is being drawn.
#[derive(Clone, Copy)]
pub(crate) struct ScanPosition {
    /// Counted through both fields.
    pub(crate) line: u32,
    pub(crate) is_odd_field: bool,
}

/// A place in the decoder's memory for one HM12 frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct FrameBuffer(usize);

impl FrameBuffer {
    const OFFSETS: [u32; 8] = [
        0x1a_8600, 0x24_0400, 0x2d_8200, 0x37_0000, 0x02_9000, 0x0c_0e00, 0x6b_0400, 0x74_8200,
    ];
    const LUMA_LEN: u32 = hm12::STRIDE * hm12::MAX_HEIGHT;

    pub(crate) const COUNT: usize = Self::OFFSETS.len();
    pub(crate) const FIRST: Self = Self(0);

    /// It is less than [`Self::COUNT`].
    pub(crate) fn index(self) -> usize {
        self.0
    }

    /// After the last comes the first.
    pub(crate) fn next(self) -> Self {
        Self((self.0 + 1) % Self::COUNT)
    }

    fn planes(self) -> [u32; 2] {
        let [first, ..] = Self::OFFSETS;
        let luma = Self::OFFSETS.get(self.0).copied().unwrap_or(first);
        [luma, luma + Self::LUMA_LEN]
    }
}

/// Takes a filter's coefficients, one phase at a time.
struct FilterPort {
    /// Where the filters are in the firmware's image.
    table: usize,
    /// One fewer than the table has for each phase.
    coefficients: &'static [usize],
    /// Writing to it ends a phase.
    trigger: usize,
}

impl FilterPort {
    const fn new(table: usize, coefficients: &'static [usize], trigger: usize) -> Self {
        Self {
            table,
            coefficients,
            trigger,
        }
    }
}

const FILTERS_X: usize = 0x25d8;
const FILTERS_Y: usize = 0x3358;
const FILTER_PHASES: usize = 16;
const LUMA_X: FilterPort =
    FilterPort::new(FILTERS_X, &[0x2804, 0x2808, 0x280c, 0x2810, 0x2814], 0x2818);
const CHROMA_X: FilterPort =
    FilterPort::new(FILTERS_X, &[0x281c, 0x2820, 0x2824, 0x2828, 0x282c], 0x2830);
const LUMA_Y: FilterPort = FilterPort::new(FILTERS_Y, &[0x2900, 0x2904], 0x2908);
const CHROMA_Y: FilterPort = FilterPort::new(FILTERS_Y, &[0x290c, 0x2910], 0x2914);

/// The scaler, while the host and not the firmware is in charge of it.
pub(crate) struct Scaler {
    /// What the firmware will expect to find again.
    saved: [u32; scaler::Register::ALL.len()],
    saved_blanking: VIDEO_BLANKING,
    horizontal: Option<scaler::Horizontal>,
    vertical: Option<scaler::Vertical>,
}

pub(crate) struct Display {
    bar: Arc<Bar>,
}

impl Display {
    pub(super) fn new(bar: Arc<Bar>) -> Self {
        Self { bar }
    }

    pub(crate) fn scan_position(&self) -> ScanPosition {
        let position = self.bar.read::<SCAN_POSITION>();
        ScanPosition {
            line: position.line().into(),
            is_odd_field: position.odd_field(),
        }
    }

    /// Returns the luma and the chroma of `buffer`.
    pub(crate) fn frame_planes(&self, buffer: FrameBuffer) -> Result<(Span, Span)> {
        let ([luma, chroma], len) = (buffer.planes(), FrameBuffer::LUMA_LEN as usize);
        Ok((
            self.bar.span(Processor::Decoder, luma, len)?,
            self.bar.span(Processor::Decoder, chroma, len / 2)?,
        ))
    }

    /// Puts `buffer` on the screen. It tears unless a field is just beginning.
    pub(crate) fn flip_to(&self, buffer: FrameBuffer) {
        let [luma, chroma] = buffer.planes().map(|it| it / PLANE_ALIGNMENT);
        self.bar.write(FIRST_FIELD_LUMA::from(luma));
        self.bar.write(FIRST_FIELD_CHROMA::from(chroma));
        self.bar.write(SECOND_FIELD_LUMA::from(luma));
        self.bar.write(SECOND_FIELD_CHROMA::from(chroma));
    }

    /// Loads `filter` into `ports`, which share a table.
    fn load_filter(&self, ports: &[FilterPort], filter: Filter) {
        let Some(first) = ports.first() else { return };
        let phase_len = (first.coefficients.len() + 1) * size_of::<u32>();
        for phase in 0..FILTER_PHASES {
            let offset = first.table + (filter.index() * FILTER_PHASES + phase) * phase_len;
            let memory = self.bar.memory(Processor::Decoder);
            let Ok(row) = memory.part(offset, phase_len - size_of::<u32>()) else {
                return;
            };
            let words: [u32; LUMA_X.coefficients.len()] = self.bar.read_words(row);
            for (index, word) in words.into_iter().enumerate() {
                for register in ports.iter().filter_map(|it| it.coefficients.get(index)) {
                    self.bar.write_at(*register, word);
                }
            }
            for port in ports {
                self.bar.write_at(port.trigger, 0);
            }
        }
    }

    fn write_scaler(&self, writes: impl IntoIterator<Item = (scaler::Register, u32)>) {
        for (register, value) in writes {
            self.bar.write_at(register.offset(), value);
        }
    }
}

impl Scaler {
    pub(crate) fn take_over(display: &Display) -> Self {
        let this = Self {
            saved: scaler::Register::ALL.map(|register| display.bar.read_at(register.offset())),
            saved_blanking: display.bar.read(),
            horizontal: None,
            vertical: None,
        };
        display
            .bar
            .write_flushed(VDM_CONTROL::zeroed().with_run(true));
        this
    }

    /// Writes what differs of `settings`. Without any, it hides the video.
    pub(crate) fn set(&mut self, display: &Display, settings: Option<&scaler::Settings>) {
        const BLACK: u32 = 0x10_8080;
        const BELOW_BLACK: u32 = 0x00_8080;

        display.bar.write(match settings {
            Some(_) => VIDEO_BLANKING::zeroed().with_const_colour::<BLACK>(),
            None => VIDEO_BLANKING::zeroed()
                .with_const_colour::<BELOW_BLACK>()
                .with_hide_video(true),
        });
        let Some(scaler::Settings {
            horizontal,
            vertical,
        }) = settings
        else {
            return;
        };

        let before = self.horizontal.replace(*horizontal);
        if before != Some(*horizontal) {
            display.write_scaler(horizontal.writes);
        }
        if before.map(|it| it.filter) != Some(horizontal.filter) {
            display.load_filter(&[LUMA_X, CHROMA_X], horizontal.filter);
        }

        let before = self.vertical.replace(*vertical);
        if before != Some(*vertical) {
            display.write_scaler(vertical.writes);
        }
        let (luma, chroma) = vertical.filters;
        if before.map(|it| it.filters.0) != Some(luma) {
            display.load_filter(&[LUMA_Y], luma);
        }
        if before.map(|it| it.filters.1) != Some(chroma) {
            display.load_filter(&[CHROMA_Y], chroma);
        }
    }

    /// Puts the firmware's settings back. The video stays hidden until it has a picture to show.
    pub(crate) fn hand_back(self, display: &Display) {
        let saved = || scaler::Register::ALL.into_iter().zip(self.saved);
        let value = |wanted| saved().find(|it| it.0 == wanted).map_or(0, |it| it.1);

        display.bar.write(self.saved_blanking.with_hide_video(true));
        display.write_scaler(saved());
        let horizontal = Filter::for_widths(value(scaler::Register::LumaWidths));
        let (luma, chroma) = Filter::for_heights(value(scaler::Register::LumaHeights));
        display.load_filter(&[LUMA_X, CHROMA_X], horizontal);
        display.load_filter(&[LUMA_Y], luma);
        display.load_filter(&[CHROMA_Y], chroma);
        for port in [LUMA_X, CHROMA_X, LUMA_Y, CHROMA_Y] {
            if let Some(last) = port.coefficients.last() {
                display.bar.write_at(*last, 0);
            }
        }
    }
}
