// SPDX-License-Identifier: GPL-2.0

//! The ALSA device, which captures the same stream as the V4L2 PCM node.

use kernel::{
    prelude::*,
    str::CString,
    sync::Arc,
    time::Delta, //
};

use crate::{
    capture::{
        Listener,
        Reception, //
    },
    card::Card,
    compat::module::ModuleGuard,
    features::SoundOptions,
    media::alsa, //
};

const ANY_INDEX: i32 = -1;

/// The sizes are those of the C driver, so that programs settle on the same ones.
const CONSTRAINTS: alsa::Constraints = alsa::Constraints {
    buffer_bytes: 501_760,
    min_period_bytes: 64,
    max_period_bytes: 12_544,
    max_periods: 98,
    // ALSA's default is the buffer's duration, and reloading the firmware takes longer.
    read_timeout: Delta::from_secs(30),
};

pub(super) fn register(
    card: &Arc<Card>,
    instance: usize,
    options: &SoundOptions,
    owner: ModuleGuard,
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
        pcm_id: c"CX2341[56] PCM",
        pcm_name: board,
        constraints: CONSTRAINTS,
    };
    let parent = card.parent().as_ref();
    let registration = alsa::Registration::new(parent, owner, &config, PcmSource(card.clone()))?;
    let number = registration.number();
    dev_info!(card.parent(), "ivtv{} is ALSA card {}\n", instance, number);
    Ok(registration)
}

fn index(options: &SoundOptions, instance: usize) -> i32 {
    let index = options.index.get(instance).copied().unwrap_or(ANY_INDEX);
    if index < alsa::MAX_CARDS {
        return index;
    }
    let max = alsa::MAX_CARDS - 1;
    pr_warn!("index={index} is out of range, up to {max}; using the first that is free\n");
    ANY_INDEX
}

struct PcmSource(Arc<Card>);

impl alsa::Source for PcmSource {
    fn start(&self, sink: Arc<alsa::Sink>) -> Result<u32> {
        self.0.start_pcm(sink)
    }

    fn stop(&self) {
        self.0.stop_pcm();
    }
}

impl Listener for alsa::Sink {
    fn receive(&self, samples: &[u8], timestamp: u64) -> Reception {
        match self.push(samples, timestamp) {
            alsa::Pushed::Done => Reception::Taken,
            alsa::Pushed::Overrun => Reception::Overrun,
            alsa::Pushed::Later => Reception::Later,
        }
    }

    fn gap(&self) {
        self.mark_gap();
    }

    fn end(&self, error: Error) {
        self.fail(error);
    }
}
