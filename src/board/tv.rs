// SPDX-License-Identifier: GPL-2.0

//! The TV encoder, an SAA7127, which makes the decoder's picture into a signal.

use kernel::sync::Arc;

use super::{
    table::{
        I2cChip,
        Output, //
    },
    Identity, //
};
use crate::{
    formats::vbi::{
        output::Signal,
        sliced::{
            Field,
            Line,
            Service, //
        }, //
    },
    media::v4l2::{
        self,
        Groups,
        StandardId,
        Subdevs,
        VbiLine,
        VbiServices, //
    }, //
};

/// What the TV encoder shows. The value is its `input` for routing.
#[derive(Clone, Copy)]
pub(crate) enum TvPicture {
    Decoder = 0,
    ColourBars = 1,
}

/// A board's TV encoder.
pub(crate) struct TvEncoder {
    device: Arc<v4l2::Device>,
    /// The digitiser, if it can tell what it finds in VBI lines.
    slicer: Option<Groups>,
}

impl TvEncoder {
    pub(crate) fn new(device: Arc<v4l2::Device>, identity: &Identity) -> Self {
        Self {
            device,
            slicer: identity.has_vbi.then(|| identity.board.digitiser.into()),
        }
    }

    fn chip(&self) -> Subdevs<'_> {
        self.device.subdevs(I2cChip::Saa7127.into())
    }

    pub(crate) fn switch(&self, on: bool) {
        self.chip().stream_video(on);
    }

    pub(crate) fn route(&self, picture: TvPicture, output: &Output) {
        self.chip().route_video(picture as u32, output.route);
    }

    pub(crate) fn set_standard(&self, standard: StandardId) {
        self.chip().set_output_standard(standard);
    }

    /// Sends `signal` in every frame from now on.
    pub(crate) fn send(&self, signal: Signal) {
        self.set_line(signal.line());
    }

    pub(crate) fn stop_captions(&self, field: Field) {
        let line = Signal::Caption(field, Signal::NO_CAPTION).line();
        self.set_line(Line { number: 0, ..line });
    }

    fn set_line(&self, line: Line) {
        self.chip().set_vbi_data(&VbiLine {
            service: VbiServices::from_bits(line.service.bit()),
            field: line.field as u32,
            number: line.number.into(),
            data: line.data,
        });
    }

    /// Returns the first two bytes of `service` in the video input, if it carries that.
    pub(crate) fn incoming(&self, service: Service, field: Field) -> Option<[u8; 2]> {
        let slicer = self.device.subdevs(self.slicer?);
        let service = VbiServices::from_bits(service.bit());
        let [first, second, ..] = slicer.vbi_data(service, field as u32)?;
        Some([first, second])
    }
}
