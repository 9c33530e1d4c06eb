// SPDX-License-Identifier: GPL-2.0
//! Every command of cx2341x-devel.rst, with the range of each parameter.

use std::ops::RangeInclusive;

use crate::chip::mailbox::{Params, Unit};

const ANY: RangeInclusive<u32> = 0..=u32::MAX;
const FLAG: RangeInclusive<u32> = 0..=1;
const BYTE: RangeInclusive<u32> = 0..=255;
const PID: RangeInclusive<u32> = 0..=0x1fff;
const WIDTH: RangeInclusive<u32> = 1..=720;
const HEIGHT: RangeInclusive<u32> = 1..=576;
const VSYNC_LINES: RangeInclusive<u32> = 0xef..=0x140;
const BLIT: &[RangeInclusive<u32>] = &[0..=15, 0..=3, 0..=3];

macro_rules! commands {
    ($($opcode:literal $name:ident $ranges:expr;)*) => {
        #[expect(non_camel_case_types, reason = "these are the document's names")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Command { $($name),* }

        impl Command {
            fn from_opcode(opcode: u32) -> Option<Self> {
                match opcode { $($opcode => Some(Self::$name),)* _ => None }
            }

            pub fn name(self) -> &'static str {
                match self { $(Self::$name => stringify!($name)),* }
            }

            fn ranges(self) -> &'static [RangeInclusive<u32>] {
                match self { $(Self::$name => const { $ranges }),* }
            }
        }
    };
}

commands! {
    0x00 DEC_PING_FW &[];
    0x01 DEC_START_PLAYBACK &[];
    0x02 DEC_STOP_PLAYBACK &[FLAG];
    0x03 DEC_SET_PLAYBACK_SPEED &[ANY, FLAG, 1..=7, 0..=33, FLAG, FLAG];
    0x05 DEC_STEP_VIDEO &[0..=2];
    0x08 DEC_SET_DMA_BLOCK_SIZE &[4..=0x4_0000];
    0x09 DEC_GET_XFER_INFO &[];
    0x0a DEC_GET_DMA_STATUS &[];
    0x0b DEC_SCHED_DMA_FROM_HOST &[ANY, ANY, 0..=2];
    0x0d DEC_PAUSE_PLAYBACK &[FLAG];
    0x0e DEC_HALT_FW &[];
    0x10 DEC_SET_STANDARD &[FLAG];
    0x11 DEC_GET_VERSION &[];
    0x14 DEC_SET_STREAM_INPUT &[FLAG];
    0x15 DEC_GET_TIMING_INFO &[];
    0x16 DEC_SET_AUDIO_MODE &[];
    0x17 DEC_SET_EVENT_NOTIFICATION &[0..=5, FLAG];
    0x18 DEC_SET_DISPLAY_BUFFERS &[FLAG];
    0x19 DEC_EXTRACT_VBI &[FLAG];
    0x1a DEC_SET_DECODER_SOURCE &[0..=2, WIDTH, HEIGHT];
    0x1e DEC_SET_PREBUFFERING &[FLAG];

    0x41 OSD_GET_FRAMEBUFFER &[];
    0x42 OSD_GET_PIXEL_FORMAT &[];
    0x43 OSD_SET_PIXEL_FORMAT &[0..=4];
    0x44 OSD_GET_STATE &[];
    0x45 OSD_SET_STATE &[FLAG];
    0x46 OSD_GET_OSD_COORDS &[];
    0x47 OSD_SET_OSD_COORDS &[0..=0x7f_ffff];
    0x48 OSD_GET_SCREEN_COORDS &[];
    0x49 OSD_SET_SCREEN_COORDS &[0..=720, 0..=576, 0..=720, 0..=576];
    0x4a OSD_GET_GLOBAL_ALPHA &[];
    0x4b OSD_SET_GLOBAL_ALPHA &[FLAG, BYTE, FLAG];
    0x4c OSD_SET_BLEND_COORDS &[];
    0x4f OSD_GET_FLICKER_STATE &[];
    0x50 OSD_SET_FLICKER_STATE &[FLAG];
    0x52 OSD_BLT_COPY BLIT;
    0x53 OSD_BLT_FILL BLIT;
    0x54 OSD_BLT_TEXT BLIT;
    0x56 OSD_SET_FRAMEBUFFER_WINDOW &[];
    0x60 OSD_SET_CHROMA_KEY &[FLAG];
    0x61 OSD_GET_ALPHA_CONTENT_INDEX &[];
    0x62 OSD_SET_ALPHA_CONTENT_INDEX &[0..=15];

    0x80 ENC_PING_FW &[];
    0x81 ENC_START_CAPTURE &[0..=3, 0..=31];
    0x82 ENC_STOP_CAPTURE &[FLAG, 0..=3, 0..=31];
    0x89 ENC_SET_AUDIO_ID &[PID];
    0x8b ENC_SET_VIDEO_ID &[PID];
    0x8d ENC_SET_PCR_ID &[PID];
    0x8f ENC_SET_FRAME_RATE &[FLAG];
    0x91 ENC_SET_FRAME_SIZE &[HEIGHT, WIDTH];
    0x95 ENC_SET_BIT_RATE &[FLAG, 0..=27_000_000, 0..=27_000_000 / 400];
    0x97 ENC_SET_GOP_PROPERTIES &[1..=34, 1..=34];
    0x99 ENC_SET_ASPECT_RATIO &[1..=4];
    0x9b ENC_SET_DNR_FILTER_MODE &[0..=3, 0..=4];
    0x9d ENC_SET_DNR_FILTER_PROPS &[0..=15, 0..=31];
    0x9f ENC_SET_CORING_LEVELS &[BYTE; 4];
    0xa1 ENC_SET_SPATIAL_FILTER_TYPE &[0..=4, FLAG];
    0xb7 ENC_SET_VBI_LINE &[ANY, FLAG, FLAG];
    0xb9 ENC_SET_STREAM_TYPE &[0..=14];
    0xbb ENC_SET_OUTPUT_PORT &[0..=2];
    0xbd ENC_SET_AUDIO_PROPERTIES &[];
    0xc3 ENC_HALT_FW &[];
    0xc4 ENC_GET_VERSION &[];
    0xc5 ENC_SET_GOP_CLOSURE &[FLAG];
    0xc6 ENC_GET_SEQ_END &[];
    0xc7 ENC_SET_PGM_INDEX_INFO &[0..=7, 0..=400];
    0xc8 ENC_SET_VBI_CONFIG &[0..=0xffff, 0..=8, ANY, ANY, ANY, 2..=38, 52..=1456];
    // The document allows blocks counted in bytes too, but they corrupt the stream.
    0xc9 ENC_SET_DMA_BLOCK_SIZE &[1..=1, 1..=1];
    0xca ENC_GET_PREV_DMA_INFO_MB_10 &[];
    0xcb ENC_GET_PREV_DMA_INFO_MB_9 &[];
    0xcc ENC_SCHED_DMA_TO_HOST &[ANY, ANY, 0..=3];
    0xcd ENC_INITIALIZE_INPUT &[];
    0xd0 ENC_SET_FRAME_DROP_RATE &[BYTE];
    0xd2 ENC_PAUSE_ENCODER &[FLAG];
    0xd3 ENC_REFRESH_INPUT &[];
    0xd4 ENC_SET_COPYRIGHT &[FLAG];
    0xd5 ENC_SET_EVENT_NOTIFICATION &[0..=0, FLAG];
    0xd6 ENC_SET_NUM_VSYNC_LINES &[VSYNC_LINES; 2];
    0xd7 ENC_SET_PLACEHOLDER &[FLAG, ANY, 0..=9];
    0xd9 ENC_MUTE_VIDEO &[];
    0xda ENC_MUTE_AUDIO &[FLAG];
    0xdb ENC_SET_VERT_CROP_LINE &[];
    0xdc ENC_MISC &[1..=14];
}

impl Command {
    pub fn lookup(unit: Unit, opcode: u32) -> Option<Self> {
        Self::from_opcode(opcode).filter(|_| (opcode >= 0x80) == (unit == Unit::Encoder))
    }

    /// Says which parameter is out of range, if any is.
    pub fn check(self, params: &Params) -> Result<(), String> {
        for (index, (range, value)) in self.ranges().iter().zip(params).enumerate() {
            if !range.contains(value) {
                return Err(format!("parameter {index} is {value}, outside {range:?}"));
            }
        }
        let [first, second, ..] = *params;
        let defect = match self {
            Self::ENC_SET_GOP_PROPERTIES if first % second != 0 => {
                "the GOP size is no multiple of the B frames plus 1"
            }
            Self::ENC_SET_STREAM_TYPE if matches!(first, 4 | 6 | 8 | 9) => {
                "there is no such stream type"
            }
            Self::ENC_SET_AUDIO_PROPERTIES if !crate::mpeg::audio::Properties(first).is_valid() => {
                "reserved values are used"
            }
            Self::ENC_SET_VBI_LINE
                if first & 0x7fff_ffff > 31 && !matches!(first, 0xffff | u32::MAX) =>
            {
                "there is no such line"
            }
            Self::DEC_SET_AUDIO_MODE
                if [first, second]
                    .iter()
                    .any(|mode| (5..u32::MAX).contains(mode)) =>
            {
                "there is no such mode"
            }
            _ => return Ok(()),
        };
        Err(format!("{defect} ({first:#x}, {second:#x})"))
    }
}
