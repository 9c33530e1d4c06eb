// SPDX-License-Identifier: GPL-2.0

//! Loading, starting and stopping the firmware.

use kernel::{
    firmware::Firmware as Image,
    prelude::*, //
};

use super::{
    commands::{
        decoder,
        encoder, //
    },
    interrupts::{
        Interrupt,
        InterruptSet, //
    },
    mailbox::{
        COMMAND_TIMEOUT,
        SHORT_TIMEOUT, //
    },
    registers::*,
    settle,
    Chip,
    Firmware,
    Model,
    Processor, //
};
use crate::{
    compat::Ignore,
    options, //
};

/// A file in the firmware directory. Only its size tells whether it is the right one.
pub(crate) struct FirmwareFile {
    pub(crate) name: &'static CStr,
    pub(crate) len: usize,
}

pub(crate) const ENCODER_FILE: FirmwareFile = FirmwareFile {
    name: c"v4l-cx2341x-enc.fw",
    len: 376_836,
};
pub(crate) const DECODER_FILE: FirmwareFile = FirmwareFile {
    name: c"v4l-cx2341x-dec.fw",
    len: 262_144,
};
/// A short MPEG clip, for a card with a TV output.
pub(crate) const PRIMER_FILE: FirmwareFile = FirmwareFile {
    name: c"v4l-cx2341x-init.mpg",
    len: 155_648,
};

const SDRAM_SETTLES_MS: i64 = 600;
const TESTED_ENCODER_VERSION: u32 = 0x0206_0039;

impl Chip {
    /// Reads a firmware file, or tells the owner what is wrong with it.
    pub(crate) fn request(&self, file: &FirmwareFile) -> Result<Image> {
        let complain = |problem: kernel::fmt::Arguments<'_>| {
            dev_err!(
                self.device(),
                "firmware file {} {}; put the {}-byte file from the firmware-ivtv package, or \
                 from linuxtv.org/downloads/firmware, in /lib/firmware\n",
                file.name,
                problem,
                file.len
            );
            ENXIO
        };
        match Image::request_nowarn(file.name, self.device.as_ref()) {
            Ok(image) if image.size() == file.len => Ok(image),
            Ok(image) => Err(complain(fmt!("has {} bytes", image.size()))),
            Err(error) if error == ENOENT => Err(complain(fmt!("is missing"))),
            Err(error) => Err(complain(fmt!("is empty or unreadable ({:?})", error))),
        }
    }

    /// Loads and starts the firmware, whatever state the chip is in. It is left as
    /// [`Firmware::Loading`], for the caller to finish setting it up.
    pub(crate) fn boot(&self) -> Result {
        const ATTEMPTS: usize = 2;

        if self.read(INTERRUPT_STATUS) == u32::MAX {
            dev_err!(
                self.device(),
                "the card has vanished from the bus; switch the machine off, and check that the \
                 card is firmly seated\n"
            );
            return Err(ENXIO);
        }
        if self.encoder.is_found() && options::keeps_failed_firmware() {
            dev_warn!(
                self.device(),
                "not reloading the firmware while fw_debug=1\n"
            );
            return Err(ENXIO);
        }
        let encoder = self.request(&ENCODER_FILE)?;
        let decoder = match self.model {
            Model::Cx23415 => Some(self.request(&DECODER_FILE)?),
            Model::Cx23416 => None,
        };
        if (0..ATTEMPTS).any(|_| self.try_boot(&encoder, decoder.as_ref()).is_ok()) {
            return self.enable_transfers();
        }
        dev_err!(
            self.device(),
            "the firmware was loaded but does not answer; check that {} is not damaged, then \
             switch the machine off and on\n",
            ENCODER_FILE.name
        );
        Err(ENXIO)
    }

    fn try_boot(&self, encoder: &Image, decoder: Option<&Image>) -> Result {
        self.halt(Firmware::Loading);
        settle(SDRAM_SETTLES_MS);
        for (processor, image) in [
            (Processor::Encoder, Some(encoder)),
            (Processor::Decoder, decoder),
        ] {
            self.write_bytes(self.memory(processor), image.map_or(&[], Image::data));
        }
        self.release_processors();
        for processor in self.processors() {
            self.find_mailboxes(*processor)?;
        }
        self.send_regardless(encoder::Ping, COMMAND_TIMEOUT)?;
        if self.model == Model::Cx23415 {
            self.send_regardless(decoder::Ping, COMMAND_TIMEOUT)?;
        }
        self.log_versions()
    }

    fn enable_transfers(&self) -> Result {
        if self.start_dma().is_err() {
            dev_err!(
                self.device(),
                "the DMA engine is stuck; switch the machine off and on\n"
            );
            return Err(ENXIO);
        }
        if self.model == Model::Cx23416 {
            const BOTH_DIRECTIONS: u32 = 0b11;
            self.write_now(DMA_CONTROL, BOTH_DIRECTIONS);
        }
        // What is pending was raised by the last firmware.
        self.discard(InterruptSet::all());
        self.unmask(Interrupt::SentToHost | Interrupt::SentToCard | Interrupt::TransferError);
        Ok(())
    }

    /// Stops DMA and every processor, resets the blocks around them, and leaves the memory
    /// refreshing. The firmware is in the `next` state then.
    pub(super) fn halt(&self, next: Firmware) {
        const AO_STOP: u32 = 5;
        const SPU_STOP: u32 = 1;
        const VPU_STOP_CX23415: u32 = 0xffff_fffe;
        const VPU_STOP_CX23416: u32 = 0xffff_ffee;

        let limit = |processor| match self.firmware(processor) {
            Firmware::Failed => SHORT_TIMEOUT,
            _ => COMMAND_TIMEOUT,
        };
        let [decoder_limit, encoder_limit] = [Processor::Decoder, Processor::Encoder].map(limit);
        self.set_firmware(next);
        self.mask(Interrupt::Captured | Interrupt::VbiCaptured);
        // A transfer that is under way needs the firmware and the interrupt to end.
        self.stop_dma();
        self.mask_all();
        // A firmware that does not answer is stopped all the same.
        self.send_regardless(decoder::Halt, decoder_limit)
            .ignore_on_teardown();
        self.send_regardless(encoder::Halt, encoder_limit)
            .ignore_on_teardown();
        settle(10);
        for processor in self.processors() {
            self.forget_mailboxes(*processor);
        }

        let vpu_stop = match self.model {
            Model::Cx23415 => VPU_STOP_CX23415,
            Model::Cx23416 => VPU_STOP_CX23416,
        };
        for (register, value) in [
            (VDM_CONTROL, 0),
            (AO_CONTROL, AO_STOP),
            (APU_CONTROL, 0),
            (VPU_CONTROL, vpu_stop),
            (BLOCK_RESET, u32::MAX),
            (SPU_CONTROL, SPU_STOP),
        ] {
            self.write(register, value);
        }
        settle(10);
        self.start_sdram();
    }

    /// Stops the firmware, and waits until the memory works. It is not cleared.
    pub(crate) fn start_memory(&self) {
        self.halt(Firmware::Unloaded);
        settle(SDRAM_SETTLES_MS);
    }

    fn start_sdram(&self) {
        const PRECHARGE: u32 = 0x0000_001a;
        const REFRESH: u32 = 0x8000_0640;

        for processor in self.processors() {
            let (precharge, refresh) = match processor {
                Processor::Encoder => (ENCODER_SDRAM_PRECHARGE, ENCODER_SDRAM_REFRESH),
                Processor::Decoder => (DECODER_SDRAM_PRECHARGE, DECODER_SDRAM_REFRESH),
            };
            self.write(precharge, PRECHARGE);
            self.write(refresh, REFRESH);
        }
    }

    fn release_processors(&self) {
        const SPU_HELD: u32 = 0b0001;

        let vpu_held = match self.model {
            Model::Cx23415 => 0b1001,
            Model::Cx23416 => 0b0100,
        };
        for (register, held) in [(SPU_CONTROL, SPU_HELD), (VPU_CONTROL, vpu_held)] {
            self.modify(register, held, 0);
            settle(100);
        }
    }

    fn log_versions(&self) -> Result {
        let version = self.send_regardless(encoder::GetVersion, COMMAND_TIMEOUT)?;
        dev_info!(self.device(), "encoder firmware {:#010x}\n", version);
        if version != TESTED_ENCODER_VERSION {
            let better = TESTED_ENCODER_VERSION;
            dev_warn!(
                self.device(),
                "if recording fails, install version {:#010x}\n",
                better
            );
        }
        if self.model == Model::Cx23415 {
            let version = self.send_regardless(decoder::GetVersion, COMMAND_TIMEOUT)?;
            dev_info!(self.device(), "decoder firmware {:#010x}\n", version);
        }
        Ok(())
    }
}
