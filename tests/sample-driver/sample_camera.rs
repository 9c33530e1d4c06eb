// SPDX-License-Identifier: GPL-2.0

//! A virtual camera, which shows how to write a V4L2 driver on `media` and `compat`.
//!
//! It has no hardware: a timer stands in for the frame interrupt, and draws a moving grey ramp.

#![deny(unsafe_code)]

#[forbid(unsafe_code)]
mod node;

#[forbid(unsafe_code)]
mod sensor;

#[expect(unsafe_code, reason = "this is where it is wrapped")]
mod media;

#[expect(unsafe_code, reason = "this is where it is wrapped")]
#[allow(unused, reason = "no driver uses all of a library")]
mod compat;

use kernel::prelude::*;

use crate::{
    compat::{
        faux,
        timer, //
    },
    media::v4l2,
    sensor::Sensor, //
};

module! {
    type: SampleCamera,
    name: "sample_camera",
    authors: ["The ivtv-rs project"],
    description: "Virtual camera, as a sample of a V4L2 driver in Rust",
    license: "GPL",
}

/// The camera is taken down in the order of the fields: first its users, and last its parent.
struct SampleCamera {
    _v4l2: v4l2::Registration,
    _timer: timer::Registration,
    _parent: faux::Registration,
}

impl kernel::Module for SampleCamera {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        let parent = faux::Registration::new(c"sample-camera")?;
        let device = parent.device();

        let sensor = Sensor::new()?;
        let timer = sensor.register_timer();
        let mut v4l2 = v4l2::Registration::new(device, fmt!("sample-camera"), sensor.controls()?)?;
        let number = node::register(&mut v4l2, sensor)?;
        dev_info!(device, "registered video{}\n", number);

        Ok(Self {
            _v4l2: v4l2,
            _timer: timer,
            _parent: parent,
        })
    }
}
