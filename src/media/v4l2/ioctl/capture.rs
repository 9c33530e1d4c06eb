// SPDX-License-Identifier: GPL-2.0

//! The groups of ioctls that capture nodes have.

use super::*;

ioctl_group! {
    /// The tuner, and its frequency.
    trait Tuning, with_tuning {
        vidioc_g_tuner => fn tuner(tuner: &mut Tuner);
        vidioc_s_tuner => fn set_tuner(tuner: &Tuner);
        vidioc_g_frequency => fn frequency(frequency: &mut Frequency);
        vidioc_s_frequency => fn set_frequency(frequency: &Frequency);
    }
}

ioctl_group! {
    /// Video and audio inputs.
    trait Inputs, with_inputs {
        vidioc_enum_input => fn describe_input(input: &mut Input);
        vidioc_g_input => fn input(index: &mut u32);
        vidioc_s_input => fn set_input(index: u32);
        vidioc_enumaudio => fn describe_audio_input(input: &mut Audio);
        vidioc_g_audio => fn audio_input(input: &mut Audio);
        vidioc_s_audio => fn set_audio_input(input: &Audio);
    }
}

ioctl_group! {
    /// The TV standard. The core derives the list of standards and the frame rate.
    trait Standards, with_standards {
        vidioc_g_std => fn standard(standard: &mut StandardId);
        vidioc_s_std => fn set_standard(standard: StandardId);
    }
}

ioctl_group! {
    /// The format of captured video, and the part of the picture that it shows.
    trait VideoCapture, with_video_capture {
        vidioc_enum_fmt_vid_cap => fn describe_format(description: &mut FormatDescription);
        vidioc_g_fmt_vid_cap => fn format(format: &mut PixFormat);
        vidioc_try_fmt_vid_cap => fn try_format(format: &mut PixFormat);
        vidioc_s_fmt_vid_cap => fn set_format(format: &mut PixFormat);
        vidioc_g_selection => fn selection(selection: &mut Selection);
        vidioc_s_selection => fn set_selection(selection: &mut Selection);
        vidioc_g_pixelaspect => fn pixel_aspect(buffer_type: i32, aspect: &mut Fraction);
    }
}

ioctl_group! {
    /// Commands to an MPEG encoder, and its index of pictures.
    trait Encoding, with_encoding {
        vidioc_try_encoder_cmd => fn try_encoder_command(command: &mut EncoderCommand);
        vidioc_encoder_cmd => fn encoder_command(command: &mut EncoderCommand);
        vidioc_g_enc_index => fn encoder_index(index: &mut EncoderIndex);
    }
}

ioctl_group! {
    /// The format of VBI lines captured as samples.
    trait RawVbiCapture, with_raw_vbi_capture {
        vidioc_g_fmt_vbi_cap => fn raw_format(format: &mut RawVbiFormat);
        vidioc_try_fmt_vbi_cap => fn try_raw_format(format: &mut RawVbiFormat);
        vidioc_s_fmt_vbi_cap => fn set_raw_format(format: &mut RawVbiFormat);
    }
}

ioctl_group! {
    /// The format of VBI lines captured as data.
    trait SlicedVbiCapture, with_sliced_vbi_capture {
        vidioc_g_sliced_vbi_cap => fn sliced_capabilities(capabilities: &mut SlicedVbiCapabilities);
        vidioc_g_fmt_sliced_vbi_cap => fn sliced_format(format: &mut SlicedVbiFormat);
        vidioc_try_fmt_sliced_vbi_cap => fn try_sliced_format(format: &mut SlicedVbiFormat);
        vidioc_s_fmt_sliced_vbi_cap => fn set_sliced_format(format: &mut SlicedVbiFormat);
    }
}
