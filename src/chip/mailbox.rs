// SPDX-License-Identifier: GPL-2.0

//! The mailboxes, through which the firmware takes commands and leaves notices.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_mutex,
        Mutex, //
    },
    time::{
        delay::fsleep,
        Delta,
        Instant,
        Monotonic, //
    }, //
};

use super::{
    commands::{
        Command,
        Delivery, //
    },
    memory::MEMORY_LEN,
    Chip,
    Processor,
    Span, //
};
use crate::{
    compat::Ignore,
    glue::trace,
    media::v4l2,
    options::Topic, //
};

/// A command's parameters, or its results.
pub(crate) type Words = [u32; 16];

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
pub(crate) enum Slot {
    /// All commands share one mailbox, so they are carried out in order.
    Commands = 1,
    /// The firmware reports how a transfer ended.
    TransferStatus = 8,
    /// The firmware asks for a transfer.
    TransferRequest = 9,
}

/// One processor's mailboxes.
#[pin_data]
pub(super) struct Mailboxes {
    /// Where they are in the processor's memory, or 0 while its firmware is not running.
    offset: Atomic<usize>,
    /// The settings that the firmware has. The lock also guards the mailbox for commands.
    #[pin]
    settings: Mutex<KVec<(u8, Words)>>,
}

impl Mailboxes {
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            offset: Atomic::new(0),
            settings <- new_mutex!(KVec::new()),
        })
    }

    pub(super) fn is_found(&self) -> bool {
        self.offset.load(Relaxed) != 0
    }
}

impl Chip {
    /// Sends a command, and returns its reply.
    ///
    /// A firmware that does not answer is marked as failed, so a caller with nothing better to do
    /// about the error may ignore it.
    pub(crate) fn send<C: Command>(&self, command: C) -> Result<C::Reply> {
        self.deliver(C::OPCODE, C::DELIVERY, command.parameters().as_ref())
            .map(C::reply)
    }

    /// Sends a command whatever the state of the firmware, which it leaves as it is.
    pub(super) fn send_regardless<C: Command>(&self, command: C, limit: Delta) -> Result<C::Reply> {
        let _settings = self.mailboxes(processor_of(C::OPCODE)).settings.lock();
        self.exchange(C::OPCODE, C::DELIVERY, command.parameters().as_ref(), limit)
            .map(C::reply)
    }

    /// Returns the data words of a mailbox.
    pub(crate) fn mailbox_data(&self, processor: Processor, slot: Slot) -> Result<Span> {
        self.mailbox(processor, slot)?.after(DATA)
    }

    /// Returns the words of the encoder's latest request to have data fetched.
    pub(crate) fn read_encoder_request(&self) -> Result<[u32; 7]> {
        const YUV: u32 = 1;

        let request = self.mailbox_data(Processor::Encoder, Slot::TransferRequest)?;
        // Each read crosses the bus, and only a raw frame has more than three words.
        let [kind, offset, len] = self.read_words(request);
        let [chroma, chroma_len, pts_high, pts_low] = match kind {
            YUV => self.read_words(request.after(3 * size_of::<u32>())?),
            _ => [0; 4],
        };
        Ok([kind, offset, len, chroma, chroma_len, pts_high, pts_low])
    }

    /// Returns the parameters of the encoder setting with this opcode, if the firmware has it.
    pub(crate) fn encoder_setting(&self, opcode: u8) -> Option<Words> {
        let settings = self.encoder.settings.lock();
        let setting = settings.iter().find(|(known, _)| *known == opcode);
        setting.map(|(_, parameters)| *parameters)
    }

    pub(super) fn find_mailboxes(&self, processor: Processor) -> Result {
        let memory = self.memory(processor);
        let [first_word, ..] = SIGNATURE;
        let is_signature = |span: Span| {
            self.read_words(span) == [first_word] && self.read_words(span) == SIGNATURE
        };
        let signature = (0..MEMORY_LEN)
            .step_by(SIGNATURE_ALIGNMENT)
            .find(|offset| memory.after(*offset).is_ok_and(is_signature))
            .ok_or(ENXIO)?;
        let offset = signature + size_of_val(&SIGNATURE);
        self.mailboxes(processor).offset.store(offset, Relaxed);
        Ok(())
    }

    /// Forgets all about a firmware that has been stopped.
    pub(super) fn forget_mailboxes(&self, processor: Processor) {
        let mailboxes = self.mailboxes(processor);
        let mut settings = mailboxes.settings.lock();
        mailboxes.offset.store(0, Relaxed);
        settings.clear();
    }

    fn mailboxes(&self, processor: Processor) -> &Mailboxes {
        match processor {
            Processor::Encoder => &self.encoder,
            Processor::Decoder => &self.decoder,
        }
    }

    fn mailbox(&self, processor: Processor, slot: Slot) -> Result<Span> {
        match self.mailboxes(processor).offset.load(Relaxed) {
            0 => Err(EIO),
            first => self
                .memory(processor)
                .part(first + slot as usize * MAILBOX_LEN, MAILBOX_LEN),
        }
    }

    fn deliver(&self, opcode: u8, delivery: Delivery, parameters: &[u32]) -> Result<Words> {
        let (processor, words) = (processor_of(opcode), padded(parameters)?);
        let mut settings = self.mailboxes(processor).settings.lock();
        if !self.is_running(processor) {
            return Err(EIO);
        }
        if settings.contains(&(opcode, words)) {
            return Ok(Words::default());
        }
        let reply = self.exchange(opcode, delivery, parameters, COMMAND_TIMEOUT);
        if reply.is_err() {
            let name = processor.name();
            self.mark_failed(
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
        trace::command(self.device.as_ref(), opcode, parameters);
        if Topic::Commands.is_logged() {
            dev_info!(self.device(), "command {:#04x} {:x?}\n", opcode, parameters);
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
            self.write_words(mailbox.after(field)?, words);
        }
        Ok(())
    }

    fn collect(&self, mailbox: Span, limit: Delta) -> Result<Words> {
        self.await_flags(mailbox, limit, |flags| flags & DONE != 0)?;
        let results = self.read_words(mailbox.after(DATA)?);
        self.write_words(mailbox, &[0]);
        Ok(results)
    }

    fn await_flags(&self, mailbox: Span, limit: Delta, is_wanted: impl Fn(u32) -> bool) -> Result {
        const LONGEST_NAP: Delta = Delta::from_millis(4);

        let start = Instant::<Monotonic>::now();
        let mut nap = Delta::from_micros(50);
        loop {
            // Taken first, so that being kept off the processor cannot cause a timeout.
            let is_last_look = start.elapsed() > limit;
            match self.read_words(mailbox) {
                [u32::MAX] => return Err(EIO),
                [flags] if is_wanted(flags) => return Ok(()),
                _ if is_last_look => return Err(EIO),
                _ => fsleep(nap),
            }
            nap = (nap + nap).min(LONGEST_NAP);
        }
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

impl v4l2::Encoder for Chip {
    fn command(&self, opcode: u32, parameters: &[u32]) -> Result {
        let opcode = opcode.try_into()?;
        self.deliver(opcode, Delivery::of_control(opcode), parameters)
            .map(drop)
    }
}
