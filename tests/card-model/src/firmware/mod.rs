// SPDX-License-Identifier: GPL-2.0
//! The firmware: what boots from the stand-in images and answers the mailboxes.

pub mod commands;
pub mod decoder;
pub mod encoder;

use std::{collections::BTreeMap, sync::Arc};

use serde::Serialize;

use crate::{
    board::Board,
    chip::{
        Hardware,
        dma::{Direction, Dma},
        mailbox::{Call, Mailboxes, Params, Unit},
    },
    faults::Fault,
    i2c::Chips,
    images,
    journal::Event,
    mpeg::clips::Clips,
};
use {commands::Command, decoder::Decoder, encoder::Encoder};

/// The input signals other than the test picture. Tests choose them, and a reset keeps them.
#[derive(Clone)]
pub struct Stimulus {
    pub clips: Arc<Clips>,
    /// A program stream to emit instead of encoding.
    pub source: Option<Arc<[u8]>>,
    pub all_vbi_lines: bool,
}

/// The parts of the card that the firmware can access.
pub struct Context<'a> {
    pub hw: &'a mut Hardware,
    pub dma: &'a mut Dma,
    pub chips: &'a mut Chips,
    pub stimulus: &'a Stimulus,
    pub board: &'a Board,
}

/// The first part of a stream, kept for tests to compare with.
#[derive(Default)]
pub struct Tap(pub Vec<u8>);

impl Tap {
    const CAPACITY: usize = 64 << 20;

    fn push(&mut self, bytes: &[u8]) {
        self.0
            .extend(&bytes[..bytes.len().min(Self::CAPACITY - self.0.len())]);
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    #[default]
    Off,
    Running,
    Halted,
    Hung,
    BadImage,
    NoMailbox,
}

#[derive(Default)]
pub struct Firmware {
    pub status: Status,
    /// The mailboxes of each processor, for as long as it answers.
    mailboxes: [Option<Mailboxes>; 2],
    pub encoder: Encoder,
    pub decoder: Option<Decoder>,
    pub last_params: BTreeMap<&'static str, Vec<u32>>,
}

impl Firmware {
    pub fn boot(hw: &mut Hardware, board: &Board) -> Self {
        let intact = |unit: Unit, image: Vec<u8>| hw.memory.read(unit.base(), image.len()) == image;
        if !intact(Unit::Encoder, images::encoder())
            || board.has_decoder() && !intact(Unit::Decoder, images::decoder())
        {
            return Self {
                status: Status::BadImage,
                ..Self::default()
            };
        }
        if hw.faults.fires(Fault::NoMailbox) {
            return Self {
                status: Status::NoMailbox,
                ..Self::default()
            };
        }
        hw.journal.stats.firmware_boots += 1;
        hw.wake_at(hw.now);
        let publish = |unit| Mailboxes::publish(unit, &hw.memory);
        Self {
            status: Status::Running,
            mailboxes: [
                Some(publish(Unit::Encoder)),
                board.has_decoder().then(|| publish(Unit::Decoder)),
            ],
            decoder: board.has_decoder().then(|| Decoder::boot(hw)),
            ..Self::default()
        }
    }

    /// The processors were stopped. What they did last stays readable.
    pub fn stop(&mut self) {
        Unit::BOTH
            .into_iter()
            .for_each(|unit| self.silence(unit, Status::Off));
        self.decoder = None;
    }

    pub fn silence(&mut self, unit: Unit, status: Status) {
        self.mailboxes[unit as usize] = None;
        self.status = status;
        if unit == Unit::Encoder {
            self.encoder.abandon_streams(status);
        }
    }

    pub fn answers(&self, unit: Unit) -> bool {
        self.mailboxes[unit as usize].is_some()
    }

    /// Whether a processor that answers has a stream running, and no command waiting to stop it.
    pub fn is_streaming(&self) -> bool {
        let playing = self.decoder.as_ref().is_some_and(Decoder::is_playing);
        let streaming = [self.encoder.is_capturing(), playing];
        (self.mailboxes.iter().zip(streaming))
            .any(|(mailboxes, on)| on && mailboxes.as_ref().is_some_and(Mailboxes::are_idle))
    }

    /// Whether every command that was posted has been carried out.
    pub fn is_idle(&self) -> bool {
        self.mailboxes.iter().flatten().all(Mailboxes::are_idle)
    }

    /// The guest is about to read from a unit's watched page.
    pub fn reading(&mut self, cx: &mut Context, unit: Unit, address: u32) {
        if let Some(mailboxes) = &mut self.mailboxes[unit as usize] {
            mailboxes.reading(cx.hw.now, address);
        }
        match (unit, &mut self.decoder) {
            (Unit::Encoder, _) => self.encoder.reading(cx.hw, address),
            (Unit::Decoder, Some(decoder)) => decoder.reading(address),
            (Unit::Decoder, None) => (),
        }
        self.serve(cx, unit);
    }

    /// The guest has written to a unit's watched page.
    pub fn written(&mut self, cx: &mut Context, unit: Unit, address: u32) {
        if self.mailboxes[unit as usize]
            .as_mut()
            .is_some_and(|mailboxes| mailboxes.written(cx.hw, address))
        {
            self.serve(cx, unit);
        }
    }

    pub fn advance(&mut self, cx: &mut Context) {
        Unit::BOTH.into_iter().for_each(|unit| self.serve(cx, unit));
        self.encoder.advance(cx);
        let decoder_alive = self.answers(Unit::Decoder);
        if let Some(decoder) = &mut self.decoder {
            decoder.advance(cx, decoder_alive, self.encoder.passthrough());
        }
    }

    fn serve(&mut self, cx: &mut Context, unit: Unit) {
        while let Some(call) = self.mailboxes[unit as usize]
            .as_mut()
            .and_then(|mailboxes| mailboxes.next_due(cx.hw))
        {
            let results = self.interpret(cx, unit, &call);
            call.answer(unit, &cx.hw.memory, results.as_deref());
            cx.hw.wake_at(cx.hw.now);
        }
    }

    fn interpret(&mut self, cx: &mut Context, unit: Unit, call: &Call) -> Option<Vec<u32>> {
        let Call { opcode, params, .. } = *call;
        cx.hw.journal.stats.commands += 1;
        let Some(command) = Command::lookup(unit, opcode) else {
            cx.hw.violation(format_args!(
                "unknown command {opcode:#04x} in the {unit:?} mailbox"
            ));
            return None;
        };
        let given = params[..params
            .iter()
            .rposition(|&word| word != 0)
            .map_or(0, |last| last + 1)]
            .to_vec();
        self.last_params.insert(command.name(), given.clone());
        cx.hw.record(Event::Command {
            name: command.name(),
            opcode,
            params: given,
        });

        match command
            .check(&params)
            .and_then(|()| self.execute(cx, unit, command, &params))
        {
            Ok(mut results) => {
                cx.hw.faults.corrupt(&mut results);
                Some(results)
            }
            Err(why) => {
                cx.hw.violation(format_args!("{}: {why}", command.name()));
                None
            }
        }
    }

    fn execute(
        &mut self,
        cx: &mut Context,
        unit: Unit,
        command: Command,
        params: &Params,
    ) -> Result<Vec<u32>, String> {
        match (command, unit, &mut self.decoder) {
            (Command::ENC_HALT_FW | Command::DEC_HALT_FW, ..) => self.silence(unit, Status::Halted),
            (Command::ENC_SCHED_DMA_TO_HOST, ..) if params[0] != 0 => {
                cx.dma.start(cx.hw, Direction::Write, params[0])
            }
            (_, Unit::Decoder, Some(decoder)) => return decoder.execute(cx, command, params),
            _ => return self.encoder.execute(cx, command, params),
        }
        Ok(Vec::new())
    }
}
