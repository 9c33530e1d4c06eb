// SPDX-License-Identifier: GPL-2.0

//! The camera's imaginary hardware: its settings, and the frames that it makes.

use kernel::{
    prelude::*,
    sync::Arc,
    time::Delta, //
};

use crate::{
    compat::{
        dma::Writable,
        monotonic_nanos,
        spinlock::{
            new_spinlock_irq,
            SpinLockIrq, //
        },
        timer::{
            self,
            Timer, //
        }, //
    },
    media::{
        v4l2::{
            BooleanControl,
            BufferType,
            Controls,
            Event,
            EventSender,
            Field,
            IntegerControl, //
        },
        vb2::{
            self,
            Buffer,
            BufferFlags,
            BufferInfo,
            BufferSize,
            Buffers,
            Capture, //
        }, //
    }, //
};

/// A frame has one byte for each pixel.
pub(crate) const WIDTH: usize = 320;
pub(crate) const HEIGHT: usize = 240;

const FRAME_PERIOD: Delta = Delta::from_millis(33);

/// What the controls have set.
#[derive(Clone, Copy, Default)]
struct Settings {
    brightness: u8,
    is_flipped: bool,
}

enum State {
    Stopped,
    Streaming { next_sequence: u32 },
}

/// What the files, the controls and the timer share. An open file keeps it in memory.
#[pin_data]
pub(crate) struct Sensor {
    pub(crate) buffers: Buffers<Capture>,
    pub(crate) events: EventSender,
    timer: Arc<Timer>,
    #[pin]
    settings: SpinLockIrq<Settings>,
    #[pin]
    state: SpinLockIrq<State>,
}

impl Sensor {
    pub(crate) fn new() -> Result<Arc<Self>> {
        let this = try_pin_init!(Self {
            buffers: Buffers::new()?,
            events: EventSender::new()?,
            timer: Timer::new()?,
            settings <- new_spinlock_irq!(Settings::default()),
            state <- new_spinlock_irq!(State::Stopped),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Stands for requesting the interrupt.
    pub(crate) fn register_timer(self: &Arc<Self>) -> timer::Registration {
        timer::Registration::new(&self.timer, self.clone())
    }

    pub(crate) fn controls(self: &Arc<Self>) -> Result<Arc<Controls>> {
        let controls = Controls::new()?;
        let this = self.clone();
        controls.add_integer(IntegerControl::Brightness, 0..=128, 64, move |value| {
            this.settings.lock().brightness = value.try_into()?;
            Ok(())
        })?;
        let this = self.clone();
        controls.add_boolean(BooleanControl::HorizontalFlip, false, move |is_flipped| {
            this.settings.lock().is_flipped = is_flipped;
            Ok(())
        })?;
        controls.apply_all()?;
        Ok(controls)
    }

    /// Counts a frame and starts the timer for the next, unless streaming has stopped.
    fn begin_frame(&self) -> Option<(u32, Option<Buffer<Capture>>)> {
        let State::Streaming { next_sequence } = &mut *self.state.lock() else {
            return None;
        };
        let sequence = *next_sequence;
        *next_sequence = sequence.wrapping_add(1);
        self.timer.start(FRAME_PERIOD);
        // Taken under the lock, so that this frame cannot end up in a later stream's buffer.
        Some((sequence, self.buffers.take_oldest()))
    }

    /// Draws a ramp of 128 levels that moves by a pixel in each frame.
    fn draw(&self, buffer: &mut Buffer<Capture>, sequence: u32) -> Result {
        let settings = *self.settings.lock();
        let level = |column: usize| (column as u8).wrapping_add(sequence as u8) % 128;
        let mut line: [u8; WIDTH] = core::array::from_fn(|it| level(it) + settings.brightness);
        if settings.is_flipped {
            line.reverse();
        }
        let mut bytes = buffer.bytes();
        (0..HEIGHT).try_for_each(|row| bytes.write(row * WIDTH, &line))
    }
}

impl timer::Handler for Sensor {
    fn expire(&self) {
        let Some((sequence, buffer)) = self.begin_frame() else {
            return;
        };
        let timestamp = monotonic_nanos();
        self.events.send(Event::FrameSync(sequence));
        // Without a buffer the frame is lost, which shows in the sequence numbers.
        if let Some(mut buffer) = buffer {
            let has_failed = self.draw(&mut buffer, sequence).is_err();
            buffer.finish(BufferInfo {
                bytes_used: WIDTH * HEIGHT,
                sequence,
                field: Field::None,
                timestamp,
                flags: BufferFlags::NONE.with_if(BufferFlags::ERROR, has_failed),
            });
        }
    }
}

impl vb2::QueueOps for Sensor {
    fn buffer_type(&self) -> BufferType {
        BufferType::VideoCapture
    }

    fn buffer_size(&self) -> Result<BufferSize> {
        Ok(BufferSize::exactly(WIDTH * HEIGHT))
    }

    fn start_streaming(&self) -> Result {
        *self.state.lock() = State::Streaming { next_sequence: 0 };
        self.timer.start(FRAME_PERIOD);
        Ok(())
    }

    /// The timer may be drawing. The caller waits for that buffer, and returns all others.
    fn stop_streaming(&self) {
        *self.state.lock() = State::Stopped;
    }
}
