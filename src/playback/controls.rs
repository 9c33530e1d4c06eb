// SPDX-License-Identifier: GPL-2.0

//! The decoder's controls: which sound channels to play, and how far playback has come.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_mutex,
        Arc,
        Mutex, //
    },
    time::{
        Delta,
        Instant,
        Monotonic, //
    }, //
};

use crate::{
    board::TvStandard,
    chip::{
        commands::decoder::{
            GetTimingInfo,
            SetAudioMode,
            TimingInfo, //
        },
        Chip,
        FirmwareResult, //
    },
    formats::Standard,
    glue::cx2341x,
    media::v4l2::{
        AudioPlayback,
        MenuControl,
        VolatileControl, //
    }, //
};

/// Picks the number that a volatile control shows.
type TimingField = fn(TimingInfo) -> u64;
/// Picks the setting that a menu changes.
type AudioSetting = fn(&Controls) -> &Atomic<u32>;

/// The firmware's timing information. Like the C driver, we ask for it at most once in a frame.
#[derive(Default)]
struct Timing {
    position: TimingInfo,
    /// When the firmware was last asked, and at which scan line.
    asked: Option<(Instant<Monotonic>, u32)>,
}

impl Timing {
    /// The scan line tells of a new frame without a vertical sync interrupt.
    fn update(&mut self, chip: &Chip, standard: Standard) -> TimingInfo {
        let frame_period = Delta::from_micros(match standard {
            Standard::Hz50 => 40_000,
            Standard::Hz60 => 33_367,
        });
        let line = chip.display.scan_position().line;
        let is_same_frame = self
            .asked
            .is_some_and(|(time, old_line)| line >= old_line && time.elapsed() < frame_period);
        if !is_same_frame {
            self.asked = Some((Instant::now(), line));
            self.position = chip.mailbox.send(GetTimingInfo).unwrap_or(self.position);
        }
        self.position
    }
}

/// What the controls share.
#[pin_data]
pub(super) struct Controls {
    chip: Arc<Chip>,
    standard: Arc<TvStandard>,
    stereo: Atomic<u32>,
    bilingual: Atomic<u32>,
    /// There is none while the decoder is stopped.
    #[pin]
    timing: Mutex<Option<Timing>>,
}

impl Controls {
    pub(super) fn add(
        chip: &Arc<Chip>,
        standard: &Arc<TvStandard>,
        controls: &cx2341x::Controls,
    ) -> Result<Arc<Self>> {
        let this = pin_init!(Self {
            chip: chip.clone(),
            standard: standard.clone(),
            stereo: Atomic::new(AudioPlayback::Stereo.into()),
            bilingual: Atomic::new(AudioPlayback::Left.into()),
            timing <- new_mutex!(None),
        });
        let this = Arc::pin_init(this, GFP_KERNEL)?;

        let volatiles: [(_, TimingField); 2] = [
            (VolatileControl::DecoderPts, |position| position.pts),
            (VolatileControl::DecoderFrame, |position| {
                position.frames.into()
            }),
        ];
        for (id, reading) in volatiles {
            let this = this.clone();
            controls.add_volatile(id, move || Ok(reading(this.position()).try_into()?))?;
        }
        let menus: [(_, AudioSetting); 2] = [
            (MenuControl::AudioPlayback, |it| &it.stereo),
            (MenuControl::MultilingualPlayback, |it| &it.bilingual),
        ];
        for (id, choice) in menus {
            let (this, default) = (this.clone(), choice(&this).load(Relaxed).into());
            let items = AudioPlayback::Stereo..=AudioPlayback::SwappedStereo;
            controls.add_menu(id, items, default, move |item| {
                choice(&this).store(item.into(), Relaxed);
                // Each start of playback sends it, so a firmware that fails here gets it later.
                this.send_audio_modes().ignore_until_reload();
                Ok(())
            })?;
        }
        Ok(this)
    }

    pub(super) fn send_audio_modes(&self) -> Result {
        // The firmware counts in the same order as the menus.
        let code = |choice: &Atomic<u32>| {
            choice
                .load(Relaxed)
                .saturating_sub(AudioPlayback::Stereo.into())
        };
        self.chip.mailbox.send(SetAudioMode {
            bilingual: code(&self.bilingual),
            stereo: code(&self.stereo),
        })
    }

    pub(super) fn set_playing(&self, is_playing: bool) {
        *self.timing.lock() = is_playing.then(Timing::default);
    }

    /// It stands still while the firmware is being reloaded.
    fn position(&self) -> TimingInfo {
        let timing = &mut *self.timing.lock();
        let position = timing
            .as_mut()
            .map(|it| it.update(&self.chip, self.standard.timing()));
        position.unwrap_or_default()
    }
}
