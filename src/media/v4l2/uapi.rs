// SPDX-License-Identifier: GPL-2.0

//! The plain data of `videodev2.h`.
//!
//! An ioctl's argument is copied back to the process padding and all, so set its fields one by one
//! and never assign the whole structure.

pub(crate) use crate::compat::bindings::{
    v4l2_audio as Audio,
    v4l2_audioout as AudioOutput,
    v4l2_capability as Capability,
    v4l2_decoder_cmd as DecoderCommand,
    v4l2_enc_idx as EncoderIndex,
    v4l2_encoder_cmd as EncoderCommand,
    v4l2_fmtdesc as FormatDescription,
    v4l2_fract as Fraction,
    v4l2_framebuffer as Overlay,
    v4l2_frequency as Frequency,
    v4l2_input as Input,
    v4l2_output as Output,
    v4l2_pix_format as PixFormat,
    v4l2_selection as Selection,
    v4l2_sliced_vbi_cap as SlicedVbiCapabilities,
    v4l2_sliced_vbi_format as SlicedVbiFormat,
    v4l2_std_id as StandardId,
    v4l2_tuner as Tuner,
    v4l2_vbi_format as RawVbiFormat,
    v4l2_window as OverlayWindow, //
};

/// Defines modules of constants, each taken from the C name that is its own behind a prefix.
macro_rules! constants {
    ($($(#[$doc:meta])* mod $module:ident: $type:ty = $prefix:ident { $($name:ident)* })*) => {$(
        $(#[$doc])*
        pub(crate) mod $module {
            ::kernel::macros::paste! {$(
                pub(crate) const [<$name:upper>]: $type =
                    crate::compat::bindings::[<$prefix $name>];
            )*}
        }
    )*};
}
#[cfg(IVTV_FB)]
pub(in crate::media) use constants;

constants! {
    /// What an audio input can do.
    mod audio_capability: u32 = V4L2_AUDCAP_ { STEREO }

    /// The audio modes of an MPEG encoder.
    mod audio_mode: u32 = v4l2_mpeg_audio_mode_V4L2_MPEG_AUDIO_MODE_ { DUAL }

    /// Which channels an MPEG decoder plays.
    mod audio_playback: u32 = v4l2_mpeg_audio_dec_playback_V4L2_MPEG_AUDIO_DEC_PLAYBACK_ {
        LEFT STEREO SWAPPED_STEREO
    }

    /// Types of buffers and formats.
    mod buffer_type: u32 = v4l2_buf_type_V4L2_BUF_TYPE_ {
        SLICED_VBI_CAPTURE VBI_CAPTURE VIDEO_CAPTURE VIDEO_OUTPUT
    }

    /// What a device or a node can do.
    mod capability: u32 = V4L2_CAP_ {
        AUDIO DEVICE_CAPS RADIO READWRITE SLICED_VBI_CAPTURE STREAMING TUNER VBI_CAPTURE
        VIDEO_CAPTURE SLICED_VBI_OUTPUT VIDEO_OUTPUT VIDEO_OUTPUT_OVERLAY
    }

    /// Colour spaces.
    mod colorspace: u32 = v4l2_colorspace_V4L2_COLORSPACE_ { SMPTE170M }

    /// Control IDs.
    mod control: u32 = V4L2_CID_ { AUDIO_MUTE }

    /// Decoder commands, and their flags.
    mod decoder_command: u32 = V4L2_DEC_CMD_ {
        PAUSE PAUSE_TO_BLACK RESUME START START_MUTE_AUDIO STOP STOP_IMMEDIATELY STOP_TO_BLACK
    }

    /// The IDs of an MPEG decoder's controls.
    mod decoder_control: u32 = V4L2_CID_MPEG_ {
        AUDIO_DEC_MULTILINGUAL_PLAYBACK AUDIO_DEC_PLAYBACK VIDEO_DEC_FRAME VIDEO_DEC_PTS
    }

    /// What a decoder needs of its input, at some speed.
    mod decoder_input: u32 = V4L2_DEC_START_FMT_ { GOP NONE }

    /// Encoder commands, and their flag.
    mod encoder_command: u32 = V4L2_ENC_CMD_ { PAUSE RESUME START STOP STOP_AT_GOP_END }

    /// Field orders.
    mod field: u32 = v4l2_field_V4L2_FIELD_ { ANY INTERLACED INTERLACED_BT INTERLACED_TB NONE }

    /// Flags of a format description.
    mod format_flag: u32 = V4L2_FMT_FLAG_ { COMPRESSED }

    /// Picture types in an encoder's index.
    mod index_frame: u32 = V4L2_ENC_IDX_FRAME_ { B I P }

    /// Types of video input.
    mod input_type: u32 = V4L2_INPUT_TYPE_ { CAMERA TUNER }

    /// The ioctls of `ivtv.h`.
    mod ivtv_ioctl: u32 = IVTV_IOC_ { DMA_FRAME PASSTHROUGH_MODE }

    /// Types of video output.
    mod output_type: u32 = V4L2_OUTPUT_TYPE_ { ANALOG }

    /// How a framebuffer can be mixed with video.
    mod overlay_capability: u32 = V4L2_FBUF_CAP_ {
        CHROMAKEY EXTERNOVERLAY GLOBAL_ALPHA LOCAL_ALPHA LOCAL_INV_ALPHA
    }

    /// How it is.
    mod overlay_flag: u32 = V4L2_FBUF_FLAG_ {
        CHROMAKEY GLOBAL_ALPHA LOCAL_ALPHA LOCAL_INV_ALPHA OVERLAY
    }

    /// Ioctls that have no operation of their own.
    mod private_ioctl: u32 = VIDIOC_ { INT_RESET }

    /// Pixel formats.
    mod pixel_format: u32 = V4L2_PIX_FMT_ {
        GREY MPEG NV12 NV12_16L16 PAL8 RGB32 RGB444 RGB555 RGB565 YUV32 YUV444 YUV555 YUV565
    }

    /// The clocks of an SAA7115.
    mod saa7115_clock: u32 = SAA7115_FREQ_ { FL_APLL FL_UCGC }

    /// Selection targets.
    mod selection_target: u32 = V4L2_SEL_TGT_ {
        COMPOSE COMPOSE_BOUNDS COMPOSE_DEFAULT CROP CROP_BOUNDS CROP_DEFAULT
    }

    /// TV standards, and sets of them.
    mod standard: u64 = V4L2_STD_ {
        ALL MN NTSC NTSC_M NTSC_M_JP NTSC_M_KR PAL PAL_60 PAL_BG PAL_DK PAL_H PAL_I PAL_M PAL_N
        PAL_Nc SECAM SECAM_B SECAM_DK SECAM_G SECAM_H SECAM_L SECAM_LC
    }

    /// What a tuner is asked to deliver.
    mod tuner_mode: u32 = V4L2_TUNER_MODE_ { LANG1 LANG1_LANG2 LANG2 MONO }

    /// What a tuner receives.
    mod tuner_subchannel: u32 = V4L2_TUNER_SUB_ { LANG1 LANG2 MONO STEREO }

    /// Types of tuner.
    mod tuner_type: u32 = v4l2_tuner_type_V4L2_TUNER_ { ANALOG_TV RADIO }
}

/// The standards with 525 lines and 60 fields a second.
pub(crate) const STANDARDS_60_HZ: StandardId = crate::compat::bindings::V4L2_STD_525_60;
