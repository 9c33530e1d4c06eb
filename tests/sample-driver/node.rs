// SPDX-License-Identifier: GPL-2.0

//! The camera's node, and its ioctls.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use crate::{
    media::{
        v4l2::{
            self,
            Capabilities,
            Ioctls,
            PixelFormat,
            StandardId, //
        },
        vb2, //
    },
    sensor::{
        Sensor,
        HEIGHT,
        WIDTH, //
    }, //
};

/// Adds the node, and returns its number.
pub(crate) fn register(registration: &mut v4l2::Registration, sensor: Arc<Sensor>) -> Result<u16> {
    let queue = vb2::QueueConfig::new(sensor.clone(), &sensor.buffers, vb2::Access::Cpu);
    let config = v4l2::NodeConfig {
        kind: v4l2::NodeKind::Video,
        number: None,
        name: "capture",
        capabilities: Capabilities::VIDEO_CAPTURE | Capabilities::STREAMING,
        standards: StandardId::NONE,
        queue: Some(queue),
        events: Some(sensor.events.clone()),
        attribute: None,
    };
    registration.add_node::<CameraFile>(config, ())
}

/// An open file. It needs no state, as the format is fixed and videobuf2 tracks who streams.
struct CameraFile;

impl v4l2::File for CameraFile {
    type Shared = ();

    const IOCTLS: &'static Ioctls<Self> = &Ioctls::new()
        .with_inputs()
        .with_video_capture()
        .with_streaming();

    const EVENTS: &'static [v4l2::EventType] = &[v4l2::EventType::FrameSync];

    fn open(_shared: &(), _mode: v4l2::AccessMode) -> Result<Self> {
        Ok(Self)
    }

    fn device_info(&self, node: Capabilities) -> v4l2::DeviceInfo {
        v4l2::DeviceInfo {
            driver: c"sample-camera",
            card: c"Sample camera",
            bus_info: Some(c"platform:sample-camera"),
            device: node,
            node,
        }
    }
}

impl v4l2::InputOps for CameraFile {
    fn enum_input(&self, index: usize) -> Result<v4l2::Input> {
        Ok(v4l2::Input {
            name: [c"Camera"].get(index).ok_or(EINVAL)?,
            kind: v4l2::InputType::Camera,
            audio_set: 0,
            standards: StandardId::NONE,
        })
    }
}

impl v4l2::VideoFormatOps for CameraFile {
    fn enum_format(&self, index: usize) -> Result<PixelFormat> {
        [PixelFormat::Grey].get(index).copied().ok_or(EINVAL)
    }

    fn format(&self) -> Result<v4l2::PixFormat> {
        Ok(v4l2::PixFormat {
            width: WIDTH as u32,
            height: HEIGHT as u32,
            pixel_format: PixelFormat::Grey,
            field: v4l2::Field::None,
            bytes_per_line: WIDTH as u32,
            size_image: (WIDTH * HEIGHT) as u32,
            colorspace: v4l2::Colorspace::Srgb,
        })
    }
}

impl v4l2::StreamingOps for CameraFile {}
