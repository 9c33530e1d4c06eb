// SPDX-License-Identifier: GPL-2.0

//! The ALSA device, which is the other way to the PCM stream.

use kernel::{
    prelude::*,
    str::CString,
    sync::Arc, //
};

use super::optional::OptionalDevice;
use crate::{
    capture::Listener,
    card::Card,
    features::SoundOptions,
    glue::exports::Owner,
    media::alsa, //
};

const ANY_INDEX: i32 = -1;

/// The sizes are those of the C driver, so that programs settle on the same ones.
const LIMITS: alsa::Limits = alsa::Limits {
    buffer_len: 501_760,
    shortest_period: 64,
    longest_period: 12_544,
    most_periods: 98,
    // By default it is the length of the buffer, which a reload of the firmware exceeds.
    longest_wait_ms: 30_000,
};

pub(super) fn register(
    card: &Arc<Card>,
    instance: usize,
    options: &SoundOptions,
    owner: Owner,
) -> Result<alsa::Registration> {
    let board = card.identity.name;
    let config = alsa::Config {
        index: index(options, instance),
        driver: c"CX2341[56]",
        short_name: &CString::try_from_fmt(fmt!("IVTV-{}", instance))?,
        long_name: &CString::try_from_fmt(fmt!(
            "CX2341[56] #{} {} TV/FM Radio/Line-In Capture",
            instance,
            board
        ))?,
        device_id: c"CX2341[56] PCM",
        device_name: board,
        limits: LIMITS,
    };
    let parent = card.parent().as_ref();
    let registration = alsa::Registration::new(parent, owner, &config, Pcm(card.clone()))?;
    let number = registration.number();
    dev_info!(card.parent(), "ivtv{} is ALSA card {}\n", instance, number);
    Ok(registration)
}

// ALSA suspends its streams by itself.
impl OptionalDevice for alsa::Registration {}

fn index(options: &SoundOptions, instance: usize) -> i32 {
    let index = options.index.get(instance).copied().unwrap_or(ANY_INDEX);
    if index < alsa::MAX_CARDS {
        return index;
    }
    let most = alsa::MAX_CARDS - 1;
    pr_warn!("index={index} is out of range, up to {most}; using the first that is free\n");
    ANY_INDEX
}

struct Pcm(Arc<Card>);

impl alsa::Source for Pcm {
    fn start(&self, sink: Arc<alsa::Sink>) -> Result<u32> {
        self.0.start_pcm(sink)
    }

    fn stop(&self) {
        self.0.stop_pcm();
    }
}

impl Listener for alsa::Sink {
    fn receive(&self, samples: &[u8]) {
        self.push(samples);
    }

    fn end(&self, error: Error) {
        self.fail(error);
    }
}
