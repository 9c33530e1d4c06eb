// SPDX-License-Identifier: GPL-2.0

//! The decoder's interrupts: vertical sync, requests for MPEG, and VBI found in it.
//!
//! The handler stores what each announces, and wakes the thread that acts on it.

use kernel::{
    prelude::*,
    sync::Arc,
    time::Delta, //
};

use super::flip::{
    FlipQueue,
    Vsync, //
};
use crate::{
    chip::{
        commands::decoder::XferInfo,
        display::FrameBuffer,
        irq::{
            Interrupt,
            InterruptSet,
            IrqGuard, //
        },
        Chip,
        Processor,
        Span, //
    },
    compat::{
        deque::Deque,
        spinlock::{
            new_spinlock_irq,
            SpinLockIrq, //
        },
        wait::{
            WaitQueue,
            Wakeup, //
        },
        Ignore, //
    }, //
};

/// A VBI packet that the decoder has come across.
#[derive(Clone, Copy)]
pub(super) struct FoundVbi {
    /// The table that described it, and all that follows.
    pub(super) table: Span,
    pub(super) offset: u32,
    pub(super) len: u32,
}

struct IrqState {
    vsync: Vsync,
    /// How many [`VsyncRef`]s there are.
    vsync_refs: usize,
    /// Each field wakes the display thread.
    display_needs_fields: bool,
    flips: FlipQueue<FrameBuffer>,
    request: Option<XferInfo>,
    vbi_table: Option<Span>,
    vbi: Deque<FoundVbi>,
}

/// What playback shares with the interrupt handler.
#[pin_data]
pub(crate) struct DecoderIrq {
    chip: Arc<Chip>,
    #[pin]
    state: SpinLockIrq<IrqState>,
    #[pin]
    field_began: WaitQueue,
    /// Woken for each request for MPEG, and when the flip queue has room again.
    #[pin]
    pub(super) feeder: Wakeup,
    /// Woken for each VBI packet, for each flip that rescales, and for fields if it needs them.
    #[pin]
    pub(super) display: Wakeup,
}

impl DecoderIrq {
    const MAX_VBI_PACKETS: usize = 8;

    pub(super) fn new(chip: &Arc<Chip>) -> Result<Arc<Self>> {
        let this = try_pin_init!(Self {
            chip: chip.clone(),
            state <- new_spinlock_irq!(IrqState {
                vsync: Vsync::default(),
                vsync_refs: 0,
                display_needs_fields: false,
                flips: FlipQueue::new()?,
                request: None,
                vbi_table: None,
                vbi: Deque::new(Self::MAX_VBI_PACKETS)?,
            }),
            field_began <- WaitQueue::new(),
            feeder <- Wakeup::new(),
            display <- Wakeup::new(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Reads what `causes` announce, before the firmware overwrites it.
    pub(crate) fn handle(&self, irq: &IrqGuard<'_>, causes: InterruptSet) {
        if irq.enabled().contains(Interrupt::DecVsync) {
            self.handle_vsync(&mut self.state.lock());
        }
        if causes.contains(Interrupt::DecDataRequest) {
            self.state.lock().request = self.chip.mailbox.read_decoder_request().ok();
            self.feeder.wake();
        }
        if causes.contains(Interrupt::DecVbiReinsert) {
            let mut state = self.state.lock();
            if let Some(table) = state.vbi_table {
                let [offset, len] = self.chip.bar.read_words(table);
                // If this many are waiting, the firmware is about to overwrite some anyway.
                state
                    .vbi
                    .push_back(FoundVbi { table, offset, len })
                    .ignore_as_best_effort();
                self.display.wake();
            }
        }
    }

    /// Counts a field if a new one has begun.
    ///
    /// The interrupt clears itself, and cannot be cleared sooner, so it may be missed or seen
    /// twice. That is why every interrupt comes here, and looks at the scan position.
    fn handle_vsync(&self, state: &mut IrqState) {
        if self.chip.display.scan_position().is_odd_field == state.vsync.is_odd {
            return;
        }
        state.vsync.is_odd = !state.vsync.is_odd;
        state.vsync.count = state.vsync.count.wrapping_add(1);

        let was_full = state.flips.is_full();
        let flip = state.flips.take_due(state.vsync);
        if let Some(flip) = flip {
            self.chip.display.flip_to(flip.buffer);
            if was_full {
                self.feeder.wake();
            }
        }
        if state.display_needs_fields || flip.is_some_and(|it| it.rescales) {
            self.display.wake();
        }
        self.field_began.wake();
    }

    pub(crate) fn vsync(&self) -> Vsync {
        self.state.lock().vsync
    }

    /// Waits until another field than `before` has begun.
    pub(super) fn await_field(&self, before: Vsync, limit: Delta) -> Option<Vsync> {
        let next = || Some(self.vsync()).filter(|now| now.count != before.count);
        self.field_began.wait_timeout(Some(limit), next)
    }

    /// Follows a change of the firmware's state: fields are counted only while it runs.
    pub(crate) fn update_vsync(&self) {
        self.add_vsync_refs(0);
    }

    fn add_vsync_refs(&self, change: isize) {
        let mut irq = self.chip.irq.lock();
        let mut state = self.state.lock();
        state.vsync_refs = state.vsync_refs.saturating_add_signed(change);
        let is_wanted = state.vsync_refs > 0 && self.chip.firmware.is_running(Processor::Decoder);
        if is_wanted != irq.enabled().contains(Interrupt::DecVsync) {
            if is_wanted {
                state.vsync.is_odd = self.chip.display.scan_position().is_odd_field;
            }
            irq.set_enabled(irq.enabled() ^ Interrupt::DecVsync);
        }
    }

    pub(super) fn set_display_needs_fields(&self, needs_fields: bool) {
        self.state.lock().display_needs_fields = needs_fields;
    }

    /// Runs `action` with the handler kept out. Flips happen only while there is a [`VsyncRef`].
    pub(super) fn with_flips<R>(&self, action: impl FnOnce(&mut FlipQueue<FrameBuffer>) -> R) -> R {
        action(&mut self.state.lock().flips)
    }

    /// Forgets the requests and the VBI packets of the last playback.
    pub(super) fn clear_requests(&self) {
        let mut state = self.state.lock();
        state.request = None;
        state.vbi.clear();
    }

    pub(super) fn take_request(&self) -> Option<XferInfo> {
        self.state.lock().request.take()
    }

    pub(super) fn set_vbi_table(&self, table: Option<Span>) {
        self.state.lock().vbi_table = table;
    }

    pub(super) fn take_found_vbi(&self) -> Option<FoundVbi> {
        self.state.lock().vbi.pop_front()
    }
}

/// Keeps the vertical sync interrupt enabled. Without one, the TV output causes no interrupts.
pub(crate) struct VsyncRef(Arc<DecoderIrq>);

impl VsyncRef {
    pub(crate) fn new(irq: &Arc<DecoderIrq>) -> Self {
        irq.add_vsync_refs(1);
        Self(irq.clone())
    }

    /// Waits for the next field to begin. It may not, if the firmware is being reloaded.
    pub(crate) fn wait(&self, limit: Delta) -> Option<Vsync> {
        self.0.await_field(self.0.vsync(), limit)
    }
}

impl Drop for VsyncRef {
    fn drop(&mut self) {
        self.0.add_vsync_refs(-1);
    }
}
