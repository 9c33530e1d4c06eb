// SPDX-License-Identifier: GPL-2.0

//! Captions, WSS and VPS on their way to the TV encoder, which takes them one frame at a time.

use kernel::{
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    },
    uaccess::UserSliceReader, //
};

use super::{
    DecoderIrq,
    FileId, //
};
use crate::{
    board::TvEncoder,
    compat::{
        deque::Deque,
        Ignore, //
    },
    formats::{
        vbi::{
            output::Signal,
            sliced::{
                Field,
                Frame,
                Line,
                Service,
                V4L2_LINE_LEN, //
            }, //
        },
        Standard, //
    }, //
};

const FIELDS: [Field; 2] = [Field::First, Field::Second];

/// What one frame has for the TV encoder.
#[derive(Default)]
struct Signals {
    captions: [Option<[u8; 2]>; 2],
    aspect: Option<Signal>,
    vps: Option<Signal>,
}

impl Signals {
    fn add(&mut self, line: &Line) {
        let [first, second] = &mut self.captions;
        match Signal::of(line) {
            Some(Signal::Caption(Field::First, pair)) => *first = Some(pair),
            Some(Signal::Caption(Field::Second, pair)) => *second = Some(pair),
            aspect @ Some(Signal::Aspect(_)) => self.aspect = aspect,
            vps @ Some(Signal::Vps(_)) => self.vps = vps,
            None => (),
        }
    }
}

/// A signal that the TV encoder repeats by itself.
#[derive(Default)]
struct RepeatedSignal {
    wanted: Option<Signal>,
    sent: Option<Signal>,
}

impl RepeatedSignal {
    fn send(&mut self, tv: &TvEncoder) {
        if let Some(signal) = self.wanted.filter(|_| self.wanted != self.sent) {
            tv.send(signal);
            self.sent = self.wanted;
        }
    }
}

struct VbiOutputState {
    writer: Option<FileId>,
    /// For each field.
    captions: [Deque<[u8; 2]>; 2],
    /// The TV encoder would repeat the last characters.
    needs_filler: bool,
    aspect: RepeatedSignal,
    vps: RepeatedSignal,
    /// Frames in a row in which the input had nothing to pass on.
    silent_frames: u32,
}

impl VbiOutputState {
    fn has_captions(&self) -> bool {
        self.needs_filler || self.captions.iter().any(|pairs| !pairs.is_empty())
    }
}

#[pin_data]
pub(crate) struct VbiOutput {
    irq: Arc<DecoderIrq>,
    #[pin]
    state: Mutex<VbiOutputState>,
}

impl VbiOutput {
    /// Captions that are further ahead than this are dropped.
    const CAPTION_FRAMES: usize = 256;

    pub(super) fn new(irq: Arc<DecoderIrq>) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            irq,
            state <- new_mutex!(VbiOutputState {
                writer: None,
                captions: [Deque::new(Self::CAPTION_FRAMES)?, Deque::new(Self::CAPTION_FRAMES)?],
                needs_filler: false,
                aspect: RepeatedSignal::default(),
                vps: RepeatedSignal::default(),
                silent_frames: 0,
            }),
        })
    }

    /// Takes the whole records of `from` as the lines of one frame, and returns their length.
    pub(crate) fn write(&self, writer: FileId, from: &mut UserSliceReader) -> Result<usize> {
        const MAX_RECORDS: usize = 1024;

        if *self.state.lock().writer.get_or_insert(writer) != writer {
            return Err(EBUSY);
        }
        let records = (from.len() / V4L2_LINE_LEN).min(MAX_RECORDS);
        let mut signals = Signals::default();
        for _ in 0..records {
            let mut record = [0; V4L2_LINE_LEN];
            from.read_slice(&mut record)?;
            Line::from_v4l2(&record).inspect(|line| signals.add(line));
        }
        self.enqueue(signals);
        self.irq.display.wake();
        Ok(records * V4L2_LINE_LEN)
    }

    /// Takes the lines of a frame that is being played.
    pub(super) fn add(&self, frame: &Frame) {
        let mut signals = Signals::default();
        frame.lines().for_each(|line| signals.add(line));
        self.enqueue(signals);
    }

    fn enqueue(&self, signals: Signals) {
        let state = &mut *self.state.lock();
        for (pairs, pair) in state.captions.iter_mut().zip(signals.captions) {
            pair.map(|pair| pairs.push_back(pair))
                .transpose()
                .ignore_as_best_effort();
        }
        state.aspect.wanted = signals.aspect.or(state.aspect.wanted);
        state.vps.wanted = signals.vps.or(state.vps.wanted);
    }

    pub(super) fn has_pending(&self) -> bool {
        let state = self.state.lock();
        let is_new = |it: &RepeatedSignal| it.wanted != it.sent;
        state.has_captions() || is_new(&state.aspect) || is_new(&state.vps)
    }

    /// Sets the TV encoder for the next frame.
    pub(super) fn send_next(&self, tv: &TvEncoder) {
        let state = &mut *self.state.lock();
        if state.has_captions() {
            state.needs_filler = false;
            for (pairs, field) in state.captions.iter_mut().zip(FIELDS) {
                // Passing over fillers lets captions that have fallen behind catch up.
                let pair = core::iter::from_fn(|| pairs.pop_front())
                    .find(|pair| *pair != Signal::NO_CAPTION);
                state.needs_filler |= pair.is_some();
                tv.send(Signal::Caption(field, pair.unwrap_or(Signal::NO_CAPTION)));
            }
        }
        state.aspect.send(tv);
        state.vps.send(tv);
    }

    /// Sets the TV encoder to what the digitiser has found in the input.
    pub(super) fn copy_from_input(&self, tv: &TvEncoder, standard: Standard) {
        /// A signal that is missing for longer has ended.
        const DROPOUT_FRAMES: u32 = 4;

        let state = &mut *self.state.lock();
        let has_signal = match standard {
            Standard::Hz50 => {
                let bits = tv.incoming(Service::Wss, Field::First);
                if let Some([bits, _]) = bits {
                    state.aspect.wanted = Some(Signal::Aspect(bits & 0xf));
                }
                bits.is_some()
            }
            Standard::Hz60 => {
                let pairs = FIELDS.map(|field| tv.incoming(Service::Caption, field));
                let has_any = pairs.iter().any(Option::is_some);
                for (pair, field) in pairs.into_iter().zip(FIELDS).filter(|_| has_any) {
                    match pair {
                        Some(pair) => tv.send(Signal::Caption(field, pair)),
                        None => tv.stop_captions(field),
                    }
                }
                has_any
            }
        };
        state.silent_frames = match has_signal {
            true => 0,
            false => state.silent_frames.saturating_add(1),
        };
        match standard {
            _ if state.silent_frames != DROPOUT_FRAMES + 1 => (),
            // Switching WSS off confuses some TVs.
            Standard::Hz50 => state.aspect.wanted = Some(Signal::ASPECT_4_3),
            Standard::Hz60 => FIELDS.into_iter().for_each(|field| tv.stop_captions(field)),
        }
        state.aspect.send(tv);
    }

    /// Switches captions off, unless a writer may have more.
    pub(super) fn end_captions(&self, tv: &TvEncoder) {
        let state = &mut *self.state.lock();
        if state.writer.is_none() {
            state.captions.iter_mut().for_each(Deque::clear);
            state.needs_filler = false;
            FIELDS.into_iter().for_each(|field| tv.stop_captions(field));
        }
    }

    /// Has WSS and VPS sent again, as the TV encoder may have lost power.
    pub(super) fn repeat(&self) {
        let state = &mut *self.state.lock();
        (state.aspect.sent, state.vps.sent) = (None, None);
        self.irq.display.wake();
    }

    /// Frees the output for another file, if `writer` has it, and returns whether it had.
    pub(crate) fn release(&self, writer: FileId) -> bool {
        let mut state = self.state.lock();
        state.writer.take_if(|it| *it == writer).is_some()
    }
}
