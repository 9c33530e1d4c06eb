// SPDX-License-Identifier: GPL-2.0

//! The mailboxes, through which the firmware takes commands and leaves notices.

mod ping;
mod requests;

use kernel::{
    io::poll::read_poll_timeout,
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
    time::Delta, //
};

use super::{
    bar::Bar,
    commands::{
        encoder::{
            Misc,
            MuteAudio,
            MuteVideo, //
        },
        Command,
        Delivery,
        Words, //
    },
    firmware::FirmwareStatus,
    model::Processor,
    span::Span, //
};
use crate::{
    compat::Ignore,
    glue::{
        cx2341x,
        trace, //
    },
    options::DebugClass, //
};

/// Precedes the mailboxes, at a multiple of [`SIGNATURE_ALIGNMENT`].
const SIGNATURE: [u32; 4] = [0x1234_5678, 0x3456_7812, 0x5678_1234, 0x7812_3456];
const SIGNATURE_ALIGNMENT: usize = 256;

// The fields of a mailbox.
const FLAGS: usize = 0;
const OPCODE: usize = 4;
const TIMEOUT: usize = 12;
const DATA: usize = 16;
const MAILBOX_LEN: usize = DATA + size_of::<Words>();

// The flags.
const CLAIMED: u32 = 1 << 0;
const FILLED: u32 = 1 << 1;
const DONE: u32 = 1 << 2;

/// What the firmware is told that it may take, in units of its own.
const FIRMWARE_TIMEOUT: u32 = 0x0200_0000;
/// What it really may take.
pub(super) const COMMAND_TIMEOUT: Delta = Delta::from_secs(1);
/// What a firmware gets that has already failed to answer.
pub(super) const SHORT_TIMEOUT: Delta = Delta::from_millis(100);

/// The mailboxes that have a purpose.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    /// All commands share one mailbox, so they are carried out in order.
    Commands = 1,
    /// The firmware reports how a transfer ended.
    TransferStatus = 8,
    /// The firmware asks for a transfer.
    TransferRequest = 9,
}

/// One processor's mailboxes.
#[pin_data]
struct MailboxArray {
    /// Where they are in the processor's memory, or 0 while its firmware is not running.
    offset: Atomic<usize>,
    /// The settings that the firmware has. The lock also guards the mailbox for commands.
    #[pin]
    settings: Mutex<KVec<(u8, Words)>>,
}

impl MailboxArray {
    fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            offset: Atomic::new(0),
            settings <- new_mutex!(KVec::new()),
        })
    }
}

/// The mailbox API of both processors.
#[pin_data]
pub(crate) struct Mailbox {
    bar: Arc<Bar>,
    firmware: Arc<FirmwareStatus>,
    #[pin]
    encoder: MailboxArray,
    #[pin]
    decoder: MailboxArray,
}

impl Mailbox {
    pub(super) fn new(bar: &Arc<Bar>, firmware: &Arc<FirmwareStatus>) -> Result<Arc<Self>> {
        let this = pin_init!(Self {
            bar: bar.clone(),
            firmware: firmware.clone(),
            encoder <- MailboxArray::new(),
            decoder <- MailboxArray::new(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    pub(super) fn is_found(&self, processor: Processor) -> bool {
        self.mailboxes(processor).offset.load(Relaxed) != 0
    }

    /// Sends a command, and returns its reply.
    ///
    /// A firmware that does not answer is marked as failed, so a caller with nothing better to do
    /// about the error may ignore it.
    pub(crate) fn send<C: Command>(&self, command: C) -> Result<C::Reply> {
        self.deliver(C::OPCODE, C::DELIVERY, command.parameters().as_ref())
            .map(C::reply)
    }

    /// Sends a command whatever the state of the firmware, which it leaves as it is.
    pub(super) fn send_unchecked<C: Command>(&self, command: C, limit: Delta) -> Result<C::Reply> {
        let _settings = self.mailboxes(processor_of(C::OPCODE)).settings.lock();
        self.exchange(C::OPCODE, C::DELIVERY, command.parameters().as_ref(), limit)
            .map(C::reply)
    }

    /// Returns the data words of a mailbox.
    pub(super) fn data(&self, processor: Processor, slot: Slot) -> Result<Span> {
        self.mailbox(processor, slot)?.after(DATA)
    }

    /// Returns the parameters of the encoder setting with this opcode, if the firmware has it.
    pub(crate) fn encoder_setting(&self, opcode: u8) -> Option<Words> {
        let settings = self.encoder.settings.lock();
        let setting = settings.iter().find(|(known, _)| *known == opcode);
        setting.map(|(_, parameters)| *parameters)
    }

    pub(super) fn find(&self, processor: Processor) -> Result {
        let memory = self.bar.memory(processor);
        let [first_word, ..] = SIGNATURE;
        let is_signature = |span: Span| {
            self.bar.read_words(span) == [first_word] && self.bar.read_words(span) == SIGNATURE
        };
        let signature = (0..memory.len())
            .step_by(SIGNATURE_ALIGNMENT)
            .find(|offset| memory.after(*offset).is_ok_and(is_signature))
            .ok_or(ENXIO)?;
        let offset = signature + size_of_val(&SIGNATURE);
        self.mailboxes(processor).offset.store(offset, Relaxed);
        Ok(())
    }

    /// Forgets all about a firmware that has been stopped.
    pub(super) fn forget(&self, processor: Processor) {
        let mailboxes = self.mailboxes(processor);
        let mut settings = mailboxes.settings.lock();
        mailboxes.offset.store(0, Relaxed);
        settings.clear();
    }

    fn mailboxes(&self, processor: Processor) -> &MailboxArray {
        match processor {
            Processor::Encoder => &self.encoder,
            Processor::Decoder => &self.decoder,
        }
    }

    fn mailbox(&self, processor: Processor, slot: Slot) -> Result<Span> {
        match self.mailboxes(processor).offset.load(Relaxed) {
            0 => Err(EIO),
            first => self
                .bar
                .memory(processor)
                .part(first + slot as usize * MAILBOX_LEN, MAILBOX_LEN),
        }
    }

    fn deliver(&self, opcode: u8, delivery: Delivery, parameters: &[u32]) -> Result<Words> {
        let (processor, words) = (processor_of(opcode), padded(parameters)?);
        let mut settings = self.mailboxes(processor).settings.lock();
        if !self.firmware.is_running(processor) {
            return Err(EIO);
        }
        if settings.contains(&(opcode, words)) {
            return Ok(Words::default());
        }
        let reply = self.exchange(opcode, delivery, parameters, COMMAND_TIMEOUT);
        if reply.is_err() {
            let name = processor.name();
            self.firmware.mark_failed(
                processor,
                fmt!("the {name} did not take command {opcode:#04x}"),
            );
        } else if matches!(delivery, Delivery::Setting) {
            settings.retain(|(known, _)| *known != opcode);
            // Without memory to remember it by, it is merely sent again.
            settings
                .push((opcode, words), GFP_KERNEL)
                .ignore_as_best_effort();
        }
        reply
    }

    /// The caller holds the lock of the processor's mailboxes.
    fn exchange(
        &self,
        opcode: u8,
        delivery: Delivery,
        parameters: &[u32],
        limit: Delta,
    ) -> Result<Words> {
        let mailbox = self.mailbox(processor_of(opcode), Slot::Commands)?;
        trace::command(self.bar.device().as_ref(), opcode, parameters);
        if DebugClass::Commands.is_logged() {
            dev_info!(
                self.bar.device(),
                "command {:#04x} {:x?}\n",
                opcode,
                parameters
            );
        }
        self.post(mailbox, opcode, &padded(parameters)?, limit)?;
        match delivery {
            Delivery::Awaited => self.collect(mailbox, limit),
            Delivery::Notice | Delivery::Setting => Ok(Words::default()),
        }
    }

    fn post(&self, mailbox: Span, opcode: u8, parameters: &Words, limit: Delta) -> Result {
        self.await_flags(mailbox, limit, |flags| flags == 0 || flags & DONE != 0)?;
        for (field, words) in [
            (FLAGS, [CLAIMED].as_slice()),
            (OPCODE, &[opcode.into()]),
            (TIMEOUT, &[FIRMWARE_TIMEOUT]),
            (DATA, parameters),
            (FLAGS, &[CLAIMED | FILLED]),
        ] {
            self.bar.write_words(mailbox.after(field)?, words);
        }
        Ok(())
    }

    fn collect(&self, mailbox: Span, limit: Delta) -> Result<Words> {
        self.await_flags(mailbox, limit, |flags| flags & DONE != 0)?;
        let results = self.bar.read_words(mailbox.after(DATA)?);
        self.bar.write_words(mailbox, &[0]);
        Ok(results)
    }

    fn await_flags(&self, mailbox: Span, limit: Delta, is_wanted: impl Fn(u32) -> bool) -> Result {
        /// Most commands are done within this time, so the flags are read often during it.
        const USUAL_TIME: Delta = Delta::from_millis(1);

        let read = || match self.bar.read_words(mailbox) {
            [u32::MAX] => Err(ENODEV),
            [flags] => Ok(flags),
        };
        let poll =
            |interval, limit| read_poll_timeout(read, |flags| is_wanted(*flags), interval, limit);
        poll(Delta::from_micros(100), USUAL_TIME)
            .or_else(|_| poll(Delta::from_millis(1), limit))
            // One more look, as this thread may have been kept off the processor since the last.
            .or_else(|_| poll(Delta::ZERO, Delta::ZERO))
            .map(drop)
            .map_err(|_| EIO)
    }
}

fn processor_of(opcode: u8) -> Processor {
    const FIRST_ENCODER_OPCODE: u8 = 0x80;

    match opcode {
        FIRST_ENCODER_OPCODE.. => Processor::Encoder,
        _ => Processor::Decoder,
    }
}

fn padded(parameters: &[u32]) -> Result<Words> {
    let mut words = Words::default();
    let used = words.get_mut(..parameters.len()).ok_or(EINVAL)?;
    used.copy_from_slice(parameters);
    Ok(words)
}

impl cx2341x::Encoder for Mailbox {
    fn command(&self, opcode: u32, parameters: &[u32]) -> Result {
        let opcode = opcode.try_into()?;
        let delivery = match opcode {
            MuteAudio::OPCODE | MuteVideo::OPCODE | Misc::OPCODE => Delivery::Awaited,
            _ => Delivery::Setting,
        };
        self.deliver(opcode, delivery, parameters).map(drop)
    }
}
