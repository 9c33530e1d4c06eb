// SPDX-License-Identifier: GPL-2.0
//! Composes the TV picture from video, the scaler's registers and the OSD.
//!
//! Scaling is nearest-neighbour; the filters and sub-pixel offsets are recorded, not applied.

use anyhow::{Context, Result};

use super::{
    Decoder, VideoContent,
    blitter::little_endian,
    display,
    osd::{self, Format, Osd},
    player::Still,
};
use crate::{
    chip::{Hardware, Registers, memory::DECODER_BASE},
    i2c::{Chips, Saa711x, Saa7127},
    mpeg::ffmpeg,
    signal::{
        hm12,
        picture::{BLACK, COLOUR_BARS, Frame, Picture, Yuv},
    },
};

pub const WIDTH: usize = 720;
const DECODER_MEMORY: usize = 8 << 20;

type Rgb = [u8; 3];

enum Video {
    None,
    Coded(Still),
    Live(Picture, u64),
    Buffers,
}

/// A copy of the state that decides the picture, so that it can be drawn without the card's lock.
pub struct Snapshot {
    pub height: usize,
    /// The number of the decoded picture on screen, in display order.
    pub frame: Option<u64>,
    video: Video,
    window: [u32; 4],
    registers: Registers,
    memory: Vec<u8>,
    palette: [u32; 256],
    osd: Osd,
    /// What the TV encoder shows instead of its input.
    test_pattern: Option<&'static [Yuv]>,
}

impl Decoder {
    pub fn snapshot(&self, hw: &Hardware, chips: &mut Chips) -> Snapshot {
        let video = match &self.content {
            VideoContent::Black => Video::None,
            VideoContent::Stream => self.player.still().map_or(Video::None, Video::Coded),
            VideoContent::Frozen(still) => Video::Coded(still.clone()),
            VideoContent::Buffers => Video::Buffers,
            VideoContent::Encoder => {
                let frame = chips
                    .find::<Saa711x>()
                    .map_or(0, |digitiser| digitiser.frame);
                Video::Live(Picture::Test(chips.route().scene.visible()), frame)
            }
        };
        Snapshot {
            height: self.display.standard.visible_lines(),
            frame: self
                .player
                .shown
                .checked_sub(1)
                .filter(|_| matches!(video, Video::Coded(_))),
            video,
            window: self.window,
            registers: hw.registers.clone(),
            memory: hw.memory.read(DECODER_BASE, DECODER_MEMORY),
            palette: self.display.palette,
            osd: self.osd,
            test_pattern: match chips.find::<Saa7127>() {
                Some(encoder) if !encoder.enabled() => Some(&[BLACK]),
                Some(encoder) if encoder.shows_colour_bars() => Some(&COLOUR_BARS),
                _ => None,
            },
        }
    }
}

/// One axis of the scaler: `length` source pixels from `first` fill `size` pixels from `edge`.
struct Axis {
    edge: i64,
    size: i64,
    first: i64,
    length: i64,
}

impl Axis {
    fn source(&self, position: usize) -> Option<usize> {
        let inside = position as i64 - self.edge;
        (0..self.size).contains(&inside).then(|| {
            (self.first + (2 * inside + 1) * self.length / (2 * self.size)).max(0) as usize
        })
    }
}

/// BT.601, from studio levels.
fn to_rgb([y, u, v]: Yuv) -> Rgb {
    let (y, u, v) = (
        298 * (i32::from(y) - 16),
        i32::from(u) - 128,
        i32::from(v) - 128,
    );
    [409 * v, -100 * u - 208 * v, 516 * u]
        .map(|chroma| ((y + chroma + 128) >> 8).clamp(0, 255) as u8)
}

fn low_three(word: u32) -> [u8; 3] {
    let [_, first, second, third] = word.to_be_bytes();
    [first, second, third]
}

/// None if the stream holds no picture that ffmpeg can decode.
fn decode(still: &Still) -> Option<Frame> {
    const FRAME_MARK: &[u8] = b"FRAME\n";
    let output = "-fps_mode passthrough -pix_fmt yuv420p -max_error_rate 1 -f yuv4mpegpipe";
    let stream = ffmpeg::convert("-f mpegvideo", output, &still.video).ok()?;
    let (header, frames) = stream.split_at(stream.iter().position(|&byte| byte == b'\n')? + 1);
    let field = |tag| {
        str::from_utf8(header)
            .ok()?
            .split(' ')
            .find_map(|word| word.strip_prefix(tag)?.parse::<usize>().ok())
    };
    let (width, height) = (field('W')?, field('H')?);
    let chroma_size = width.div_ceil(2) * height.div_ceil(2);
    let frames: Vec<_> = frames
        .chunks_exact(FRAME_MARK.len() + width * height + 2 * chroma_size)
        .collect();
    let planes = &frames.get(frames.len().saturating_sub(1 + still.surplus))?[FRAME_MARK.len()..];
    let (luma, chroma) = planes.split_at(width * height);
    let (blue, red) = chroma.split_at(chroma_size);
    Some(Frame {
        width,
        height,
        luma: luma
            .chunks(width)
            .flat_map(|row| {
                row.iter()
                    .copied()
                    .chain((width % 2 == 1).then_some(BLACK[0]))
            })
            .collect(),
        chroma: blue.iter().zip(red).flat_map(|(&u, &v)| [u, v]).collect(),
    })
}

impl Snapshot {
    pub fn ppm(&self) -> Vec<u8> {
        let video = self.video_layer();
        let mut image = format!("P6\n{WIDTH} {}\n255\n", self.height).into_bytes();
        for (x, y) in (0..self.height).flat_map(|y| (0..WIDTH).map(move |x| (x, y))) {
            image.extend(match self.test_pattern {
                Some(bars) => to_rgb(bars[x * bars.len() / WIDTH]),
                None => self.overlay(x, y, to_rgb(video(x, y))),
            });
        }
        image
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        ffmpeg::convert("-f ppm_pipe", "-c:v png -f image2pipe", &self.ppm())
            .context("cannot make a PNG")
    }

    fn video_layer(&self) -> Box<dyn Fn(usize, usize) -> Yuv + '_> {
        let surround = low_three(self.registers.get(display::SURROUND_COLOUR));
        let window_colour = self.registers.get(display::WINDOW_COLOUR);
        let frame = match &self.video {
            _ if window_colour & display::VIDEO_OFF != 0 => {
                return Box::new(move |_, _| low_three(window_colour));
            }
            Video::Buffers => {
                let (across, [luma, chroma]) = (self.horizontal_axis(), self.vertical_axes());
                return Box::new(move |x, y| {
                    self.buffer_pixel(across.source(x), luma.source(y), chroma.source(y))
                        .unwrap_or(surround)
                });
            }
            Video::Coded(still) => decode(still),
            Video::Live(picture, number) => Some(picture.render(WIDTH, self.height, *number)),
            Video::None => None,
        };
        let Some(frame) = frame else {
            return Box::new(|_, _| BLACK);
        };
        let [width, height, left, top] = self.window.map(|value| i64::from(value as i32));
        let across = Axis {
            edge: left,
            size: width,
            first: 0,
            length: frame.width as i64,
        };
        let down = Axis {
            edge: top,
            size: height,
            first: 0,
            length: frame.height as i64,
        };
        Box::new(move |x, y| {
            across
                .source(x)
                .zip(down.source(y))
                .map_or(surround, |(x, y)| frame.pixel(x, y))
        })
    }

    fn byte(&self, address: usize) -> u8 {
        self.memory.get(address).copied().unwrap_or(0)
    }

    fn buffer_pixel(
        &self,
        x: Option<usize>,
        luma_row: Option<usize>,
        chroma_row: Option<usize>,
    ) -> Option<Yuv> {
        let plane = |register| self.registers.get(register) as usize * 16;
        let pair = plane(display::CHROMA_BUFFER) + hm12::offset(x? & !1, chroma_row? / 2);
        Some([
            self.byte(plane(display::LUMA_BUFFER) + hm12::offset(x?, luma_row?)),
            self.byte(pair),
            self.byte(pair + 1),
        ])
    }

    /// The source pixels that fill `size`, by a scale register and its divider.
    fn source_length(&self, size: u32, scale: u32, divider: u32, unity: u32) -> i64 {
        let stretched = (i64::from(self.registers.get(scale)) * i64::from(size))
            << (self.registers.get(divider) & 3);
        (stretched + i64::from(unity) / 2) / i64::from(unity)
    }

    fn horizontal_axis(&self) -> Axis {
        let (end, size) = self.registers.halves(display::WIDTHS);
        let length = self.source_length(
            size,
            display::HORIZONTAL_SCALE,
            display::HORIZONTAL_DIVIDER,
            display::UNITY_SCALE,
        );
        let edge = (self.registers.get(display::LEFT_EDGE) & 0xfff).into();
        Axis {
            edge,
            size: size.into(),
            first: i64::from(end) - length,
            length,
        }
    }

    /// For luma and chroma, both counted in luma rows. A line step of 2 reads field by field.
    fn vertical_axes(&self) -> [Axis; 2] {
        let (luma_rows, size) = self.registers.halves(display::LUMA_HEIGHTS);
        let (chroma_rows, _) = self.registers.halves(display::CHROMA_HEIGHTS);
        let (luma_skip, luma_step) = self.registers.halves(display::LUMA_LINES);
        let (chroma_skip, chroma_step) = self.registers.halves(display::CHROMA_LINES);
        let unity = 2 * display::UNITY_SCALE / luma_step.max(1);
        let length = self.source_length(
            size,
            display::VERTICAL_SCALE,
            display::VERTICAL_DIVIDER,
            unity,
        );
        let edge = 2
            * (i64::from(self.registers.halves(display::TOP_EDGE).0)
                - i64::from(display::FIRST_LINE));
        let ends = [
            i64::from(luma_skip) + i64::from(luma_rows) * i64::from(luma_step) / 2,
            2 * i64::from(chroma_skip) + i64::from(chroma_rows) * i64::from(chroma_step),
        ];
        ends.map(|end| Axis {
            edge,
            size: size.into(),
            first: end - length,
            length,
        })
    }

    fn overlay(&self, x: usize, y: usize, video: Rgb) -> Rgb {
        let Some((colour, alpha)) = self.osd_pixel(x as u32, y as u32) else {
            return video;
        };
        std::array::from_fn(|channel| {
            ((u32::from(colour[channel]) * alpha + u32::from(video[channel]) * (255 - alpha) + 127)
                / 255) as u8
        })
    }

    /// The OSD's colour and opacity at a place on the screen.
    fn osd_pixel(&self, x: u32, y: u32) -> Option<(Rgb, u32)> {
        let registers = &self.registers;
        let ((left, top), (right, bottom)) = (
            registers.halves(osd::TOP_LEFT),
            registers.halves(osd::BOTTOM_RIGHT),
        );
        if registers.get(display::OUTPUT) & osd::VISIBLE == 0
            || !(left..right).contains(&x)
            || !(top..bottom).contains(&y)
        {
            return None;
        }
        let (mode, format) = (registers.get(osd::MODE), Format::current(registers));
        let size = format.bytes() as usize;
        let [column, row] = [
            (x - left, self.osd.origin[0]),
            (y - top, self.osd.origin[1]),
        ]
        .map(|(at, origin)| at as usize + origin as usize);
        let stride = (registers.get(osd::STRIDE_WORDS) & 0xfff) as usize * 4;
        let address = self.osd.address as usize
            + registers.get(osd::PAN) as usize
            + row * stride
            + column * size;
        let raw = little_endian(self.memory.get(address..address + size)?);

        // In 32 bits, the key does not cover the alpha byte.
        let key_mask = (1 << (8 * size).min(24)) - 1;
        if mode & osd::KEYED != 0 && (raw ^ registers.get(osd::KEY_COLOUR)) & key_mask == 0 {
            return None;
        }
        let argb = self.to_argb(format, raw);
        let local = if mode & osd::LOCAL_ALPHA != 0 {
            argb >> 24
        } else {
            255
        };
        let global = if mode & osd::GLOBAL_ALPHA != 0 {
            registers.get(osd::ALPHA) & 0xff
        } else {
            255
        };
        let colour = match low_three(argb) {
            [y, v, u] if mode & osd::YUV_COLOURS != 0 => to_rgb([y, u, v]),
            rgb => rgb,
        };
        Some((colour, local * global / 255))
    }

    /// In the 16-bit formats, a set alpha bit means transparent.
    fn to_argb(&self, format: Format, raw: u32) -> u32 {
        let widths = match format {
            Format::Indexed => return self.palette[raw as usize],
            Format::Argb8888 => return raw,
            Format::Rgb565 => [5, 6, 5],
            Format::Argb1555 => [5, 5, 5],
            Format::Argb1444 => [4, 4, 4],
        };
        let mut shift: u32 = widths.iter().sum();
        let alpha = if raw >> shift == 0 { 255 } else { 0 };
        widths.into_iter().fold(alpha, |argb, width| {
            shift -= width;
            let largest = (1 << width) - 1;
            argb << 8 | ((raw >> shift & largest) * 255 / largest)
        })
    }
}
