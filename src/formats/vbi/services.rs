// SPDX-License-Identifier: GPL-2.0

//! Which sliced services go on which lines: the arithmetic of the sliced VBI format ioctls.

use super::{
    super::Standard,
    sliced::{
        Field,
        Service, //
    },
};

/// The line of either field that carries captions.
pub(crate) const CAPTION_LINE: u8 = 21;
/// The line of the first field that carries VPS.
pub(crate) const VPS_LINE: u8 = 16;
/// The line of the first field that carries wide-screen signalling.
pub(crate) const WSS_LINE: u8 = 23;

/// V4L2's `service_lines`: a set of [`Service`] bits for each field and line number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ServiceLines(pub(crate) [[u16; 24]; 2]);

impl ServiceLines {
    /// What the digitiser can be asked for on each line.
    pub(crate) fn capture_capabilities(standard: Standard) -> Self {
        Self::default().map(|field, number, _| supported_services(standard, field, number))
    }

    /// What the TV encoder can send, which is also the only output format.
    pub(crate) fn output(standard: Standard) -> Self {
        Self::default().map(|field, number, _| {
            reserved_service(standard, field, number).map_or(0, Service::bit)
        })
    }

    /// Gives each line the one service out of `service_set` that suits it best.
    pub(crate) fn expand(standard: Standard, service_set: u16) -> Self {
        Self::default().map(|field, number, _| select_service(standard, field, number, service_set))
    }

    /// The capture format closest to a request. As V4L2 prescribes, `self` counts only if
    /// `service_set` is zero.
    pub(crate) fn negotiate(self, standard: Standard, service_set: u16) -> Self {
        match service_set {
            0 => self.map(|field, number, wanted| select_service(standard, field, number, wanted)),
            _ => Self::expand(standard, service_set),
        }
    }

    /// Every service that is on some line.
    pub(crate) fn service_set(&self) -> u16 {
        self.0.as_flattened().iter().fold(0, |set, line| set | line)
    }

    fn map(mut self, services: impl Fn(Field, u8, u16) -> u16) -> Self {
        for (lines, field) in self.0.iter_mut().zip([Field::First, Field::Second]) {
            for (line, number) in lines.iter_mut().zip(0..=u8::MAX) {
                *line = services(field, number, *line);
            }
        }
        self
    }
}

fn supported_services(standard: Standard, field: Field, number: u8) -> u16 {
    match (standard, field, number) {
        (Standard::Hz60, _, 10..=CAPTION_LINE) => Service::Caption.bit(),
        (Standard::Hz50, _, 6..WSS_LINE) | (Standard::Hz50, Field::First, WSS_LINE) => {
            Service::Teletext.bit() | Service::Vps.bit() | Service::Wss.bit()
        }
        _ => 0,
    }
}

/// The service that broadcasters reserve this line for.
fn reserved_service(standard: Standard, field: Field, number: u8) -> Option<Service> {
    match (standard, field, number) {
        (Standard::Hz60, _, CAPTION_LINE) => Some(Service::Caption),
        (Standard::Hz50, Field::First, VPS_LINE) => Some(Service::Vps),
        (Standard::Hz50, Field::First, WSS_LINE) => Some(Service::Wss),
        _ => None,
    }
}

/// The digitiser slices one service on a line, so a request for several must be narrowed.
fn select_service(standard: Standard, field: Field, number: u8, wanted: u16) -> u16 {
    let possible = wanted & supported_services(standard, field, number);
    let is_possible = |service: &Service| possible & service.bit() != 0;
    // The second half of line 23 is picture, so nothing longer than WSS fits on it.
    let others = Service::ALL.into_iter().filter(|_| number != WSS_LINE);

    reserved_service(standard, field, number)
        .into_iter()
        .chain(others)
        .find(is_possible)
        .map_or(0, Service::bit)
}
