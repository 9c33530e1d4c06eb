// SPDX-License-Identifier: GPL-2.0

//! Loading, starting and stopping the firmware.

use kernel::{
    firmware::Firmware as Image,
    prelude::*, //
};

use super::{
    bar::{
        settle,
        Bar, //
    },
    commands::{
        decoder,
        encoder, //
    },
    dma::Dma,
    firmware::{
        Firmware,
        FirmwareStatus, //
    },
    irq::{
        Interrupt,
        InterruptSet,
        Irq, //
    },
    mailbox::{
        Mailbox,
        COMMAND_TIMEOUT,
        SHORT_TIMEOUT, //
    },
    model::{
        Model,
        Processor, //
    },
    registers::*, //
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
pub(crate) const INIT_MPEG_FILE: FirmwareFile = FirmwareFile {
    name: c"v4l-cx2341x-init.mpg",
    len: 155_648,
};

const SDRAM_SETTLES_MS: i64 = 600;
const TESTED_ENCODER_VERSION: u32 = 0x0206_0039;

/// The parts that take part in starting and stopping the firmware.
pub(crate) struct Loader<'a> {
    pub(super) bar: &'a Bar,
    pub(super) firmware: &'a FirmwareStatus,
    pub(super) mailbox: &'a Mailbox,
    pub(super) irq: &'a Irq,
    pub(super) dma: &'a Dma,
}

impl Loader<'_> {
    /// Reads a firmware file, or tells the owner what is wrong with it.
    pub(crate) fn request(&self, file: &FirmwareFile) -> Result<Image> {
        let report = |problem: kernel::fmt::Arguments<'_>| {
            dev_err!(
                self.bar.device(),
                "firmware file {} {}; put the {}-byte file from the firmware-ivtv package, or \
                 from linuxtv.org/downloads/firmware, in /lib/firmware\n",
                file.name,
                problem,
                file.len
            );
            ENXIO
        };
        match Image::request_nowarn(file.name, self.bar.device().as_ref()) {
            Ok(image) if image.size() == file.len => Ok(image),
            Ok(image) => Err(report(fmt!("has {} bytes", image.size()))),
            Err(error) if error == ENOENT => Err(report(fmt!("is missing"))),
            Err(error) => Err(report(fmt!("is empty or unreadable ({:?})", error))),
        }
    }

    /// Loads and starts the firmware, whatever state the chip is in. It is left as
    /// [`Firmware::Loading`], for the caller to finish setting it up.
    pub(crate) fn boot(&self) -> Result {
        const ATTEMPTS: usize = 2;

        if u32::from(self.bar.read::<IRQ_STATUS>()) == u32::MAX {
            dev_err!(
                self.bar.device(),
                "the card has vanished from the bus; switch the machine off, and check that the \
                 card is firmly seated\n"
            );
            return Err(ENXIO);
        }
        if self.mailbox.is_found(Processor::Encoder) && options::fw_debug() {
            dev_warn!(
                self.bar.device(),
                "not reloading the firmware while fw_debug=1\n"
            );
            return Err(ENXIO);
        }
        let encoder = self.request(&ENCODER_FILE)?;
        let decoder = match self.bar.model() {
            Model::Cx23415 => Some(self.request(&DECODER_FILE)?),
            Model::Cx23416 => None,
        };
        if (0..ATTEMPTS).any(|_| self.try_boot(&encoder, decoder.as_ref()).is_ok()) {
            return self.enable_transfers();
        }
        dev_err!(
            self.bar.device(),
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
            self.bar
                .write_bytes(self.bar.memory(processor), image.map_or(&[], Image::data));
        }
        self.release_processors();
        for processor in self.bar.model().processors() {
            self.mailbox.find(*processor)?;
        }
        for processor in self.bar.model().processors() {
            self.mailbox.ping(*processor, COMMAND_TIMEOUT)?;
        }
        self.log_versions()
    }

    fn enable_transfers(&self) -> Result {
        if self.dma.start().is_err() {
            dev_err!(
                self.bar.device(),
                "the DMA engine is stuck; switch the machine off and on\n"
            );
            return Err(ENXIO);
        }
        if self.bar.model() == Model::Cx23416 {
            self.bar
                .write_flushed(DMA_CONTROL::zeroed().with_to_host(true).with_to_card(true));
        }
        // What is pending was raised by the last firmware.
        self.irq.clear(!InterruptSet::empty());
        self.irq
            .unmask(Interrupt::EncDmaComplete | Interrupt::DmaRead | Interrupt::DmaError);
        Ok(())
    }

    /// Stops DMA and every processor, resets the blocks around them, and leaves the memory
    /// refreshing. The firmware is in the `next` state then.
    pub(super) fn halt(&self, next: Firmware) {
        const AO_STOP: u32 = 5;

        const VPU_STOP_CX23415: u32 = 0xffff_fffe;
        const VPU_STOP_CX23416: u32 = 0xffff_ffee;

        let limit = |processor| match self.firmware.get(processor) {
            Firmware::Failed => SHORT_TIMEOUT,
            _ => COMMAND_TIMEOUT,
        };
        let [decoder_limit, encoder_limit] = [Processor::Decoder, Processor::Encoder].map(limit);
        self.firmware.set_all(next);
        self.irq
            .mask(Interrupt::EncStartCapture | Interrupt::EncVbiCapture);
        // A transfer that is under way needs the firmware and the interrupt to end.
        self.dma.stop();
        self.irq.mask_all();
        // A firmware that does not answer is stopped all the same.
        self.mailbox
            .send_unchecked(decoder::Halt, decoder_limit)
            .ignore_on_teardown();
        self.mailbox
            .send_unchecked(encoder::Halt, encoder_limit)
            .ignore_on_teardown();
        settle(10);
        for processor in self.bar.model().processors() {
            self.mailbox.forget(*processor);
        }

        let vpu_stop = match self.bar.model() {
            Model::Cx23415 => VPU_STOP_CX23415,
            Model::Cx23416 => VPU_STOP_CX23416,
        };
        self.bar.write(VDM_CONTROL::zeroed());
        self.bar.write(AO_CONTROL::from(AO_STOP));
        self.bar.write(APU_CONTROL::zeroed());
        self.bar.write(VPU_CONTROL::from(vpu_stop));
        self.bar.write(BLOCK_RESET::from(u32::MAX));
        self.bar.write(SPU_CONTROL::zeroed().with_stop(true));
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

        self.bar.write(ENCODER_SDRAM_PRECHARGE::from(PRECHARGE));
        self.bar.write(ENCODER_SDRAM_REFRESH::from(REFRESH));
        if self.bar.model() == Model::Cx23415 {
            self.bar.write(DECODER_SDRAM_PRECHARGE::from(PRECHARGE));
            self.bar.write(DECODER_SDRAM_REFRESH::from(REFRESH));
        }
    }

    fn release_processors(&self) {
        let vpu_stop = match self.bar.model() {
            Model::Cx23415 => 0b1001,
            Model::Cx23416 => 0b0100,
        };
        self.bar.update(|it: SPU_CONTROL| it.with_stop(false));
        settle(100);
        self.bar
            .update(|it: VPU_CONTROL| (u32::from(it) & !vpu_stop).into());
        settle(100);
    }

    fn log_versions(&self) -> Result {
        let version = self
            .mailbox
            .send_unchecked(encoder::GetVersion, COMMAND_TIMEOUT)?;
        dev_info!(self.bar.device(), "encoder firmware {:#010x}\n", version);
        if version != TESTED_ENCODER_VERSION {
            let better = TESTED_ENCODER_VERSION;
            dev_warn!(
                self.bar.device(),
                "if recording fails, install version {:#010x}\n",
                better
            );
        }
        if self.bar.model() == Model::Cx23415 {
            let version = self
                .mailbox
                .send_unchecked(decoder::GetVersion, COMMAND_TIMEOUT)?;
            dev_info!(self.bar.device(), "decoder firmware {:#010x}\n", version);
        }
        Ok(())
    }
}
