// SPDX-License-Identifier: GPL-2.0

//! The groups of ioctls that output nodes have.

use super::*;

ioctl_group! {
    /// Video and audio outputs.
    trait Outputs, with_outputs {
        vidioc_enum_output => fn describe_output(output: &mut Output);
        vidioc_g_output => fn output(index: &mut u32);
        vidioc_s_output => fn set_output(index: u32);
        vidioc_enumaudout => fn describe_audio_output(output: &mut AudioOutput);
        vidioc_g_audout => fn audio_output(output: &mut AudioOutput);
        vidioc_s_audout => fn set_audio_output(output: &AudioOutput);
    }
}

ioctl_group! {
    /// The inputs of a node that has no sound.
    trait SilentInputs, with_silent_inputs {
        vidioc_enum_input => fn describe_input(input: &mut Input);
        vidioc_g_input => fn input(index: &mut u32);
        vidioc_s_input => fn set_input(index: u32);
    }
}

ioctl_group! {
    /// The format of video to show, and its place on the screen.
    trait VideoOutput, with_video_output {
        vidioc_enum_fmt_vid_out => fn describe_format(description: &mut FormatDescription);
        vidioc_g_fmt_vid_out => fn format(format: &mut PixFormat);
        vidioc_try_fmt_vid_out => fn try_format(format: &mut PixFormat);
        vidioc_s_fmt_vid_out => fn set_format(format: &mut PixFormat);
        vidioc_g_selection => fn selection(selection: &mut Selection);
        vidioc_s_selection => fn set_selection(selection: &mut Selection);
        vidioc_g_pixelaspect => fn pixel_aspect(buffer_type: i32, aspect: &mut Fraction);
    }
}

ioctl_group! {
    /// Commands to an MPEG decoder.
    trait Decoding, with_decoding {
        vidioc_try_decoder_cmd => fn try_decoder_command(command: &mut DecoderCommand);
        vidioc_decoder_cmd => fn decoder_command(command: &mut DecoderCommand);
    }
}

ioctl_group! {
    /// The format of VBI lines to send.
    trait SlicedVbiOutput, with_sliced_vbi_output {
        vidioc_g_sliced_vbi_cap => fn sliced_capabilities(capabilities: &mut SlicedVbiCapabilities);
        vidioc_g_fmt_sliced_vbi_out => fn sliced_format(format: &mut SlicedVbiFormat);
        vidioc_try_fmt_sliced_vbi_out => fn try_sliced_format(format: &mut SlicedVbiFormat);
        vidioc_s_fmt_sliced_vbi_out => fn set_sliced_format(format: &mut SlicedVbiFormat);
    }
}

impl DecoderCommand {
    /// For a start: in thousandths of the normal speed, and negative for reverse.
    pub(crate) fn speed(&self) -> i32 {
        // SAFETY: Any bytes are a valid member.
        unsafe { self.__bindgen_anon_1.start.speed }
    }

    /// For a start: the speed, and what the data has to be like.
    pub(crate) fn set_speed(&mut self, speed: i32, format: u32) {
        self.__bindgen_anon_1.raw.data = Default::default();
        self.__bindgen_anon_1.start.speed = speed;
        self.__bindgen_anon_1.start.format = format;
    }

    /// For a stop: the time stamp to stop at, or 0.
    pub(crate) fn pts(&self) -> u64 {
        // SAFETY: Any bytes are a valid member.
        unsafe { self.__bindgen_anon_1.stop.pts }
    }

    pub(crate) fn set_pts(&mut self, pts: u64) {
        self.__bindgen_anon_1.raw.data = Default::default();
        self.__bindgen_anon_1.stop.pts = pts;
    }
}
