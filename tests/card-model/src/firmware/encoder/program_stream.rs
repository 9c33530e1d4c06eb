// SPDX-License-Identifier: GPL-2.0
//! Joins looping clips into one endless program stream.

use std::sync::Arc;

use super::{Inputs, pacing::PRESENTATION_DELAY};
use crate::{
    mpeg::{
        AUDIO_STREAM, VIDEO_STREAM, audio::SAMPLES_PER_FRAME, clips::Clips, mux::Stamps,
        video::CodedPicture,
    },
    signal::TICKS_PER_SECOND,
};

const FRAMES_PER_NAVIGATION_PACK: u64 = 4;

#[derive(Default)]
pub struct ProgramStream {
    video: Arc<Vec<CodedPicture>>,
    next_picture: usize,
    frames: u64,
    audio_frames: usize,
    /// The start of the next audio frame, in ticks.
    audio_clock: Option<f64>,
    system_clock: u64,
    opened: bool,
}

impl ProgramStream {
    /// Starts ffmpeg on the clips before the first frame is due.
    pub fn prefetch_clips(clips: &Clips, inputs: &Inputs) {
        let Inputs {
            settings,
            geometry,
            route,
        } = inputs;
        clips.audio.get(&settings.audio_spec(route));
        clips.video.get(&settings.video_spec(*geometry, route));
    }

    /// Appends a frame of `ticks` that begins at `clock`. Returns false if a clip is not ready yet.
    pub fn write_frame(
        &mut self,
        out: &mut Vec<u8>,
        clips: &Clips,
        inputs: &Inputs,
        clock: u64,
        ticks: u64,
    ) -> bool {
        let Inputs {
            settings, route, ..
        } = inputs;
        let audio = clips.audio.get(&settings.audio_spec(route));
        let (true, Some(audio)) = (self.choose_video(clips, inputs), audio) else {
            return false;
        };
        let layout = settings.layout();
        self.system_clock = self.system_clock.max(clock);
        self.open(out, inputs);
        if settings.navigation_packs && self.frames.is_multiple_of(FRAMES_PER_NAVIGATION_PACK) {
            out.extend(layout.navigation(self.system_clock));
        }

        let picture = &self.video[self.next_picture];
        let pts =
            (clock + PRESENTATION_DELAY).saturating_add_signed(picture.reordered_by * ticks as i64);
        let dts = (clock + PRESENTATION_DELAY).saturating_sub(ticks);
        if settings.carries_video() {
            let stamps = Stamps {
                pts,
                dts: (dts < pts).then_some(dts),
            };
            layout.write(
                out,
                &mut self.system_clock,
                VIDEO_STREAM,
                stamps,
                &picture.bytes,
            );
        }
        self.next_picture = (self.next_picture + 1) % self.video.len();
        self.frames += 1;

        let audio_clock = self.audio_clock.get_or_insert(clock as f64);
        while settings.carries_audio() && *audio_clock < (clock + ticks) as f64 {
            let stamps = Stamps {
                pts: *audio_clock as u64 + PRESENTATION_DELAY,
                dts: None,
            };
            layout.write(
                out,
                &mut self.system_clock,
                AUDIO_STREAM,
                stamps,
                &audio[self.audio_frames % audio.len()],
            );
            self.audio_frames += 1;
            *audio_clock += (SAMPLES_PER_FRAME * TICKS_PER_SECOND) as f64
                / f64::from(settings.audio_properties.sample_rate());
        }
        true
    }

    /// Appends the stream's first pack, unless that has been done. It needs no clip.
    pub fn open(&mut self, out: &mut Vec<u8>, inputs: &Inputs) {
        if !std::mem::replace(&mut self.opened, true) {
            out.extend(inputs.settings.layout().opening(self.system_clock));
        }
    }

    /// Changes take effect between groups of pictures. Returns whether there is a clip to go on with.
    fn choose_video(&mut self, clips: &Clips, inputs: &Inputs) -> bool {
        if self
            .video
            .get(self.next_picture)
            .is_some_and(|picture| !picture.starts_group)
        {
            return true;
        }
        let Some(wanted) = clips
            .video
            .get(&inputs.settings.video_spec(inputs.geometry, &inputs.route))
        else {
            return false;
        };
        if !Arc::ptr_eq(&wanted, &self.video) {
            (self.video, self.next_picture) = (wanted, 0);
        }
        true
    }
}
