// SPDX-License-Identifier: GPL-2.0
//! VBI lines as the analogue signal that a digitiser samples.

use std::f64::consts::TAU;

use super::vbi::{Line, Service, bits_lsb_first, vps_biphase};

const SAMPLES_PER_MICROSECOND: f64 = 27.0;
/// Samples from the leading edge of the sync pulse to the first one captured.
const FIRST_SAMPLE: f64 = 248.0;
const BLANKING: f64 = 60.0;
const PEAK_WHITE: f64 = 200.0;

/// A train of equally long elements. Times are in microseconds, rates in MHz.
struct Burst {
    start: f64,
    rate: f64,
    /// The level of a 1 bit, as a fraction of peak white.
    height: f64,
    elements: Vec<bool>,
}

impl Burst {
    /// Edges are ramps of 150 ns or so, as the band limit of a TV channel makes them.
    fn level(&self, time: f64) -> f64 {
        let at = |time: f64| {
            let position = (time - self.start) * self.rate;
            position >= 0.0 && self.elements.get(position as usize) == Some(&true)
        };
        let taps = [-0.05, -0.017, 0.017, 0.05];
        self.height * taps.iter().filter(|&&tap| at(time + tap)).count() as f64 / taps.len() as f64
    }
}

fn msb_first(bits: u32, count: u32) -> impl Iterator<Item = bool> {
    (0..count).rev().map(move |bit| bits >> bit & 1 != 0)
}

const CAPTION_RATE: f64 = 32.0 * 0.015_734_266;
const CAPTION_START: f64 = 10.5 - 0.25 / CAPTION_RATE;
const CAPTION_RUN_IN_CYCLES: f64 = 7.0;

fn burst(line: &Line) -> Burst {
    let data = bits_lsb_first(&line.data);
    let (start, rate, height, elements) = match line.service {
        Service::Teletext => (
            10.2,
            6.9375,
            0.66,
            bits_lsb_first(&[0x55, 0x55, 0x27]).chain(data).collect(),
        ),
        Service::Caption => (
            10.38 + 6.5 / CAPTION_RATE,
            CAPTION_RATE,
            0.5,
            msb_first(0b001, 3).chain(data).collect(),
        ),
        Service::Vps => {
            let biphase = vps_biphase(&line.data);
            (
                12.5,
                5.0,
                0.71,
                msb_first(0xaaaa_8a99, 32)
                    .chain(bits_lsb_first(&biphase))
                    .collect(),
            )
        }
        Service::Wss => {
            let bits = data
                .take(14)
                .flat_map(|bit| [bit, bit, bit, !bit, !bit, !bit]);
            (
                11.0,
                5.0,
                0.71,
                msb_first(0x1f1c_71c7, 29)
                    .chain(msb_first(0x1e_3c1f, 24))
                    .chain(bits)
                    .collect(),
            )
        }
    };
    Burst {
        start,
        rate,
        height,
        elements,
    }
}

fn caption_run_in(time: f64) -> f64 {
    let cycles = (time - CAPTION_START) * CAPTION_RATE;
    if (0.0..CAPTION_RUN_IN_CYCLES).contains(&cycles) {
        0.25 * (1.0 - (TAU * cycles).cos())
    } else {
        0.0
    }
}

/// The first `count` luma samples of a line.
pub fn sample(line: Option<&Line>, count: usize) -> Vec<u8> {
    let Some(line) = line else {
        return vec![BLANKING as u8; count];
    };
    let burst = burst(line);
    (0..count)
        .map(|index| {
            let time = (FIRST_SAMPLE + index as f64) / SAMPLES_PER_MICROSECOND;
            let run_in = if line.service == Service::Caption {
                caption_run_in(time)
            } else {
                0.0
            };
            (BLANKING + (PEAK_WHITE - BLANKING) * (burst.level(time) + run_in)) as u8
        })
        .collect()
}
