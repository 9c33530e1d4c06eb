// SPDX-License-Identifier: GPL-2.0

//! The analogue side of a card: which signal reaches the encoder, and in what form.

mod setup;
mod signal;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use self::setup::FrontendState;
pub(crate) use self::setup::SetupResult;
use super::{
    pins::Pins,
    table::{
        routes,
        I2cChip,
        Part, //
    },
    Identity,
    TvStandard, //
};
use crate::{
    glue::subdevs::SAA7115_FREQ_FL_APLL,
    media::v4l2::{
        self,
        AudioMode,
        Frequency,
        Groups,
        StandardId,
        Subchannels,
        Subdevs,
        Tuner,
        TunerType, //
    }, //
};

/// The board's tuner, digitiser, audio chips and switches, and how they are set.
pub(crate) struct Frontend {
    device: Arc<v4l2::Device>,
    pins: Pins,
    identity: Identity,
    state: FrontendState,
    input: usize,
    audio_input: usize,
    standard: Arc<TvStandard>,
    sample_rate: u32,
    /// The radio is on while there are any.
    radio_users: usize,
    wants_both_languages: bool,
    tv: TunerSettings,
    radio: TunerSettings,
}

/// What a process has asked of the tuner, for TV or for radio.
#[derive(Clone, Copy, Default)]
struct TunerSettings {
    frequency: Option<Frequency>,
    mode: Option<(TunerType, AudioMode)>,
}

impl Frontend {
    pub(super) fn new(
        device: Arc<v4l2::Device>,
        pins: Pins,
        identity: Identity,
        sample_rate: u32,
    ) -> Result<Self> {
        let input = identity.board.default_input();
        let wiring = identity.board.video_inputs.get(input);
        Ok(Self {
            sample_rate,
            device,
            pins,
            identity,
            state: FrontendState::Probed,
            input,
            audio_input: wiring.map_or(0, |wiring| wiring.audio_index),
            standard: Arc::new(TvStandard::new(identity.tuner_standard), GFP_KERNEL)?,
            radio_users: 0,
            wants_both_languages: false,
            tv: TunerSettings::default(),
            radio: TunerSettings::default(),
        })
    }

    pub(crate) fn device(&self) -> &Arc<v4l2::Device> {
        &self.device
    }

    pub(crate) fn identity(&self) -> &Identity {
        &self.identity
    }

    pub(crate) fn input(&self) -> usize {
        self.input
    }

    pub(crate) fn audio_input(&self) -> usize {
        self.audio_input
    }

    pub(crate) fn standard(&self) -> &Arc<TvStandard> {
        &self.standard
    }

    pub(crate) fn is_radio(&self) -> bool {
        self.radio_users > 0
    }

    pub(crate) fn digitiser(&self) -> Subdevs<'_> {
        self.device.subdevs(self.digitiser_group())
    }

    pub(crate) fn digitiser_group(&self) -> Groups {
        self.identity.board.digitiser.into()
    }

    fn all(&self) -> Subdevs<'_> {
        self.device.subdevs(Groups::ALL)
    }

    fn only(&self, chip: I2cChip) -> Subdevs<'_> {
        self.device.subdevs(chip.into())
    }

    fn restore(&self, tuner_settings: TunerSettings) {
        if let Some(frequency) = tuner_settings.frequency {
            self.all().set_frequency(frequency);
        }
        if let Some((kind, mode)) = tuner_settings.mode {
            self.all().set_audio_mode(kind, mode);
        }
    }

    fn tuner_settings(&mut self, kind: TunerType) -> &mut TunerSettings {
        match kind {
            TunerType::Radio => &mut self.radio,
            _ => &mut self.tv,
        }
    }

    fn first_frequency(&self) -> Frequency {
        /// In 62.5 kHz: Japan's channel 1, America's channel 4, and 400 MHz.
        const FIRST_FREQUENCIES: (u32, u32, u32) = (1460, 1076, 6400);

        let (japan, america, elsewhere) = FIRST_FREQUENCIES;
        Frequency {
            kind: TunerType::AnalogTv,
            value: match self.standard.id() {
                StandardId::NTSC_M_JP => japan,
                standard if standard.intersects(StandardId::NTSC_M) => america,
                _ => elsewhere,
            },
        }
    }

    /// Selects a video input, and the audio input that goes with it.
    pub(crate) fn select_input(&mut self, index: usize) -> Result {
        let board = self.identity.board;
        let input = board.video_inputs.get(index).ok_or(EINVAL)?;
        self.input = index;
        self.device
            .set_tuner_standards(self.identity.standards_of(index));

        self.digitiser().route_video(input.route, 0);
        self.pins.route_video(input.signal());
        let ghost_reducer = board.ghost_reducer_route(input.signal());
        self.only(I2cChip::Upd64031a).route_video(ghost_reducer, 0);
        let separator = board.separator_route(input.signal());
        self.only(I2cChip::Upd64083).route_video(separator, 0);
        self.select_audio_input(input.audio_index)
    }

    pub(crate) fn select_audio_input(&mut self, index: usize) -> Result {
        self.identity.board.audio_inputs.get(index).ok_or(EINVAL)?;
        self.audio_input = index;
        self.route_audio();
        Ok(())
    }

    fn route_audio(&self) {
        let board = self.identity.board;
        let input = match self.is_radio() {
            true => board.radio_input.as_ref(),
            false => board.audio_inputs.get(self.audio_input),
        };
        // With `radio=1` on a board that has no radio input, the C driver selects route 0.
        let (muxer_route, route) = input.map_or((0, 0), |it| (it.muxer_route, it.route));
        for (part, route) in [(board.muxer, muxer_route), (Some(board.audio), route)] {
            match part {
                None => (),
                Some(Part::Gpio) => self.pins.route_audio(route),
                Some(Part::I2c(chip)) => {
                    let output = match chip {
                        I2cChip::M52790 => routes::m52790::OUTPUT,
                        I2cChip::Msp3400 => routes::msp3400::OUTPUT,
                        _ => 0,
                    };
                    self.only(chip).route_audio(route, output);
                }
            }
        }
    }

    pub(crate) fn set_standard(&mut self, standard: StandardId) {
        self.standard.set(standard);
        self.all().set_standard(standard);
    }

    /// Makes the audio converters keep pace with the encoder.
    pub(crate) fn set_sample_rate(&mut self, hertz: u32) {
        if core::mem::replace(&mut self.sample_rate, hertz) != hertz {
            self.pins.set_sample_rate(hertz);
            self.all().set_sample_rate(hertz);
        }
    }

    pub(crate) fn radio_users(&self) -> usize {
        self.radio_users
    }

    /// Switches to radio for the first user, and back to TV after the last.
    pub(crate) fn set_radio_users(&mut self, users: usize) {
        if (core::mem::replace(&mut self.radio_users, users) > 0) != self.is_radio() {
            self.switch_tuner();
        }
    }

    /// Switches the tuner and the sound to radio or to TV, unless the chips have yet to be set up.
    fn switch_tuner(&self) {
        const USUAL_CRYSTAL_HZ: u32 = 32_110_000;

        let is_radio = self.is_radio();
        if !self.state.is_set_up() {
            return;
        }
        if is_radio {
            self.pins.route_audio(routes::gpio::RADIO);
            self.all().select_radio();
        } else {
            self.all().set_standard(self.standard.id());
        }
        self.route_audio();
        // With no video to lock to, an SAA711x has to make the audio clock from its crystal.
        let flags = if is_radio { SAA7115_FREQ_FL_APLL } else { 0 };
        for chip in [I2cChip::Saa7114, I2cChip::Saa7115] {
            self.only(chip).set_crystal(USUAL_CRYSTAL_HZ, flags);
        }
    }

    /// Returns the status of the tuner, as far as the pins and the chips know it.
    pub(crate) fn tuner(&self, kind: TunerType) -> Tuner {
        self.all().tuner(Tuner {
            kind,
            subchannels: self.pins.subchannels(),
            ..Default::default()
        })
    }

    pub(crate) fn set_audio_mode(&mut self, kind: TunerType, mode: AudioMode) {
        self.wants_both_languages = mode == AudioMode::Lang1Lang2;
        self.tuner_settings(kind).mode = Some((kind, mode));
        self.pins.set_audio_mode(mode);
        self.all().set_audio_mode(kind, mode);
    }

    /// Whether the two audio channels carry different languages.
    pub(crate) fn is_bilingual(&self) -> bool {
        if !self.wants_both_languages {
            return false;
        }
        // Asked about no type, the tuner itself reads no status over I2C. The audio chip answers.
        let tuner = self.tuner(TunerType::default());
        tuner.audio_mode == AudioMode::Lang1Lang2
            && tuner.subchannels.intersects(Subchannels::LANG2)
    }

    pub(crate) fn frequency(&self, kind: TunerType) -> u32 {
        self.all().frequency(kind)
    }

    pub(crate) fn tune(&mut self, frequency: Frequency) {
        self.tuner_settings(frequency.kind).frequency = Some(frequency);
        self.all().set_frequency(frequency);
    }

    /// Runs `initialise_input` with the audio clock running, or the sound would be tinny, and the
    /// video clock stopped, or the PCI bus might hang.
    pub(crate) fn with_video_stopped(
        &mut self,
        initialise_input: impl FnOnce() -> Result,
    ) -> Result {
        if let Part::I2c(chip) = self.identity.board.audio_control {
            self.only(chip).stream_audio(true);
        }
        self.digitiser().stream_video(false);
        let result = initialise_input();
        self.digitiser().stream_video(true);
        result
    }

    /// Stops the digitiser's output until the encoder's input is next initialised.
    pub(crate) fn stop_video(&self) {
        if self.state.is_set_up() {
            self.digitiser().stream_video(false);
        }
    }

    /// Carries out `VIDIOC_INT_RESET`.
    pub(crate) fn reset(&self, parts: u32) {
        const INFRARED: u32 = 1 << 0;
        const DIGITISER: u32 = 1 << 1;

        // Old infrared tools name no part.
        if parts & INFRARED != 0 || (parts == 0 && self.identity.polled_i2c != Some(false)) {
            self.pins.reset_infrared();
        }
        if parts & DIGITISER != 0 {
            self.digitiser().reset(0);
        }
    }

    pub(crate) fn log_status(&self) {
        let (name, board) = (self.device.name(), self.identity.board);
        self.all().log_status();
        if let Some(input) = board.video_inputs.get(self.input) {
            pr_info!("{}: Video Input: {}\n", name, input.name());
        }
        if let Some(input) = board.audio_inputs.get(self.audio_input) {
            pr_info!("{}: Audio Input: {}\n", name, input.name());
        }
        pr_info!(
            "{}: Tuner: {}\n",
            name,
            if self.is_radio() { "Radio" } else { "TV" }
        );
    }
}
