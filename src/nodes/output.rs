// SPDX-License-Identifier: GPL-2.0

//! The decoder's nodes. Those for MPEG and raw video are here.

mod commands;
mod frames;
mod overlay;
mod queue;
mod routing;
mod vbi;
mod video;

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            AtomicFlag,
            Relaxed, //
        },
        Arc, //
    },
    uaccess::UserSliceReader, //
};

use super::common::Access;
use crate::{
    card::Card,
    chip::{
        commands::decoder::Still,
        Processor, //
    },
    compat::{
        thread::is_being_killed,
        Ignore, //
    },
    media::v4l2::{
        self,
        ioctl::Ioctls,
        uapi::{
            capability::*,
            standard,
            Capability, //
        },
        NodeConfig,
        NodeKind,
        Poll,
        Readiness, //
    },
    playback::{
        FileId,
        Mode,
        Playback,
        Port,
        Producer, //
    }, //
};

/// Adds the nodes, given the number of the card's first.
pub(super) fn register(
    registration: &mut v4l2::Registration,
    card: &Arc<Card>,
    first: u16,
) -> Result {
    let add = |registration: &mut v4l2::Registration, port, offset| -> Result {
        if card.playback()?.budget(port) == 0 {
            return Ok(());
        }
        let config = NodeConfig {
            kind: NodeKind::Video,
            number: first.saturating_add(offset),
            title: port.title(),
            capabilities: VIDEO_OUTPUT | AUDIO | READWRITE | STREAMING,
            standards: standard::ALL,
            queue: Some(queue::config(card, port)?),
        };
        registration.add_node::<OutputFile>(config, (card.clone(), port))?;
        Ok(())
    };
    // The order gives each node its index, by which udev names the links in /dev/v4l/by-path.
    add(registration, Port::Mpeg, 16)?;
    vbi::register(registration, card, first)?;
    add(registration, Port::Raw, 48)
}

/// An open file of one of the two video nodes.
struct OutputFile {
    access: Access,
    playback: Arc<Playback>,
    port: Port,
    id: FileId,
    /// It was opened as a shell opens a redirection. Players open for reading too.
    is_write_only: bool,
    /// Its last write was a blocking one, and went through.
    has_written_all: AtomicFlag,
    /// It has given a decoder command, so it knows how to ask for the end to be played.
    has_commanded: AtomicFlag,
}

impl OutputFile {
    fn card(&self) -> &Card {
        &self.access.card
    }

    fn producer(&self) -> Producer {
        Producer::File(self.id)
    }

    /// Starts `mode` for this file, unless it has that already.
    fn start(&self, mode: Mode) -> Result {
        if self.playback.queue.is_open(self.producer(), mode) {
            return Ok(());
        }
        self.card()
            .start_playback(self.access.ready()?, self.producer(), mode)
            .map(drop)
    }

    /// Whether closing should wait for the rest, as for `cat`, which has no other way to ask.
    fn plays_out(&self) -> bool {
        self.is_write_only
            && self.has_written_all.load(Relaxed)
            && !self.has_commanded.load(Relaxed)
            && !is_being_killed()
            && (self.playback.queue).is_open(self.producer(), self.port.stream_mode())
    }
}

impl AsRef<Access> for OutputFile {
    fn as_ref(&self) -> &Access {
        &self.access
    }
}

impl v4l2::File for OutputFile {
    type Shared = (Arc<Card>, Port);

    const IOCTLS: &'static Ioctls<Self> = &Ioctls::new()
        .with_outputs()
        .with_standards()
        .with_video_output()
        .with_output_overlay()
        .with_decoding()
        .with_streaming();

    fn open((card, port): &Self::Shared) -> Result<Self> {
        let playback = card.playback()?.clone();
        if playback.queue.claim().is_some_and(|it| it.0 != *port) {
            return Err(EBUSY);
        }
        Ok(Self {
            access: Access::new(card.clone(), Processor::Decoder),
            playback,
            port: *port,
            id: FileId::new(),
            is_write_only: false,
            has_written_all: AtomicFlag::new(false),
            has_commanded: AtomicFlag::new(false),
        })
    }

    fn open_write_only(shared: &Self::Shared) -> Result<Self> {
        let mut this = Self::open(shared)?;
        this.is_write_only = true;
        Ok(this)
    }

    /// Starts playback, and does so again if another file stops it.
    fn write(&self, from: &mut UserSliceReader, blocking: bool) -> Result<usize> {
        let (queue, mode) = (&self.playback.queue, self.port.stream_mode());
        self.has_written_all.store(false, Relaxed);
        loop {
            self.start(mode)?;
            let count = queue.write(self.producer(), mode, from, blocking)?;
            if count > 0 || from.is_empty() {
                self.has_written_all
                    .store(blocking && from.is_empty(), Relaxed);
                return Ok(count);
            }
        }
    }

    fn poll(&self, poll: &Poll<'_>) -> Readiness {
        self.playback.queue.poll(poll)
    }

    fn note_vsync_subscription(&self, has_begun: bool) {
        self.playback.note_subscription(self.port, has_begun);
    }

    fn capabilities(&self, capabilities: &mut Capability) {
        self.access.capabilities(capabilities);
        capabilities.device_caps &= !VIDEO_OUTPUT_OVERLAY;
        capabilities.device_caps |= capabilities.capabilities & VIDEO_OUTPUT_OVERLAY;
    }

    fn log_status(&self) {
        self.card().log_status();
    }

    fn change_controls(&self, change: impl FnOnce() -> Result) -> Result {
        self.access.change_controls(change)
    }

    fn private_ioctl(&self, command: u32, argument: &mut [u8], has_priority: bool) -> Result {
        if self.port == Port::Raw && frames::is_request(command) {
            return self.show_frame(argument);
        }
        self.access.private_ioctl(command, argument, has_priority)
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        if self.playback.queue.claim() != Some((self.port, self.producer())) {
            return;
        }
        if self.plays_out() {
            // There is nobody left to tell of a failure.
            self.card()
                .play_out(None, Still::Black)
                .ignore_on_teardown();
        }
        if let Ok(decoder) = self.card().lock().decoder() {
            decoder.release(self.port, self.producer());
        }
    }
}
