// SPDX-License-Identifier: GPL-2.0

//! Setting the I2C chips up: at the first use, after a sleep, and when a firmware file turns up.

use kernel::{
    firmware::Firmware,
    pci,
    prelude::*,
    sync::{
        aref::ARef,
        Arc, //
    }, //
};

use super::Frontend;
use crate::{
    board::{
        attach,
        table::{
            needs_setting_up,
            I2cChip, //
        },
        Identity, //
    },
    media::v4l2, //
};

/// What the cx25840's driver loads into it. Without that, the tuner has no sound.
const AUDIO_FIRMWARE: &CStr = c"v4l-cx25840.fw";

/// The state of the chips.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FrontendState {
    /// Their drivers are bound, and have been told nothing more.
    Probed,
    /// Their drivers have to probe them again.
    LostPower,
    /// The cx25840 has to be set up again, with the firmware that it lacked.
    FoundAudioFirmware,
    LacksAudioFirmware,
    Ready,
}

impl FrontendState {
    pub(super) fn is_set_up(self) -> bool {
        matches!(self, Self::LacksAudioFirmware | Self::Ready)
    }
}

/// The part of the set-up that takes seconds. It needs no settings, and so no lock on them.
pub(crate) struct ChipSetup {
    state: FrontendState,
    parent: ARef<pci::Device>,
    device: Arc<v4l2::Device>,
    identity: Identity,
}

/// What [`ChipSetup::run`] has found.
pub(crate) struct SetupResult(FrontendState);

impl ChipSetup {
    pub(crate) fn run(self) -> Result<SetupResult> {
        if self.state == FrontendState::LostPower {
            self.probe_again()?;
        }
        // Its driver tells nobody whether it has found the file, and never looks again by itself.
        let has_cx25840 = self.identity.board.digitiser == I2cChip::Cx25840;
        let lacks_firmware = has_cx25840 && !has_audio_firmware(&self.parent);
        let cx25840 = self.device.subdevs(I2cChip::Cx25840.into());
        match self.state {
            FrontendState::FoundAudioFirmware => cx25840.reset(0),
            _ => cx25840.load_firmware(),
        }
        if !lacks_firmware {
            return Ok(SetupResult(FrontendState::Ready));
        }
        dev_warn!(
            self.parent,
            "firmware file {} is missing, so the tuner has no sound; put the file from the \
             firmware-misc-nonfree package, or from linux-firmware, in /lib/firmware\n",
            AUDIO_FIRMWARE
        );
        Ok(SetupResult(FrontendState::LacksAudioFirmware))
    }

    fn probe_again(&self) -> Result {
        // The kernel's tuner-simple reads past an array from its 65th probe on.
        let is_tuner_ready = !self.identity.tuner.is_some_and(needs_setting_up);
        let spared = is_tuner_ready.then(|| I2cChip::Tuner.into());
        match self.device.rebind_subdevs(spared) {
            Err(error) if error == ENODEV => dev_err!(
                self.parent,
                "an I2C chip has not come back from sleep; reload the ivtv module\n"
            ),
            result => result?,
        }
        attach::configure(&self.parent, &self.device, &self.identity);
        Ok(())
    }
}

fn has_audio_firmware(parent: &pci::Device) -> bool {
    Firmware::request_nowarn(AUDIO_FIRMWARE, parent.as_ref()).is_ok()
}

impl Frontend {
    /// Whether the chips may be told settings. If not, they get the stored ones when they are.
    pub(crate) fn is_set_up(&self) -> bool {
        self.state.is_set_up()
    }

    /// Makes the next set-up start from nothing, and restore every setting.
    pub(crate) fn mark_power_lost(&mut self) {
        self.state = FrontendState::LostPower;
    }

    /// Calls for a new set-up if the cx25840 lacks its firmware, and that has been installed.
    pub(crate) fn look_for_audio_firmware(&mut self) {
        if self.state == FrontendState::LacksAudioFirmware
            && has_audio_firmware(self.pins.chip.device())
        {
            self.state = FrontendState::FoundAudioFirmware;
        }
    }

    /// Returns what has to be done ahead of [`Frontend::finish_setup`], unless all is set up.
    pub(crate) fn pending_setup(&self) -> Option<ChipSetup> {
        (!self.state.is_set_up()).then(|| ChipSetup {
            state: self.state,
            parent: self.pins.chip.device().into(),
            device: self.device.clone(),
            identity: self.identity,
        })
    }

    /// Tells the chips every setting, and returns whether they had lost what they were told before.
    pub(crate) fn finish_setup(&mut self, found: SetupResult) -> Result<bool> {
        let has_forgotten = core::mem::replace(&mut self.state, found.0) != FrontendState::Probed;
        let audio_input = self.audio_input;
        self.select_input(self.input)?;
        if self.audio_input != audio_input {
            self.select_audio_input(audio_input)?;
        }
        if has_forgotten {
            self.all().set_sample_rate(self.sample_rate);
        }

        self.tv.frequency = self.tv.frequency.or(Some(self.first_frequency()));
        // Tuning also switches between the two, so TV comes last.
        self.restore(self.radio);
        self.restore(self.tv);
        self.set_standard(self.standard.id());
        if self.is_radio() {
            self.switch_tuner();
            self.restore(self.radio);
        }
        Ok(has_forgotten)
    }
}
