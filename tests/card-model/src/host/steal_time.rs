// SPDX-License-Identifier: GPL-2.0
//! Estimates how long the emulator has kept the guest from running.
//!
//! That is the time for which the guest's processors waited for the host's, QEMU's other threads
//! and the model worked or waited, or either process was stopped.

use std::{
    fs::{self, File},
    os::unix::{fs::FileExt, net::UnixStream},
    path::Path,
    sync::OnceLock,
    time::Duration,
};

use rustix::net::sockopt::socket_peercred;

const SAMPLE_PERIOD: Duration = Duration::from_millis(4);
/// The scheduler reports a wait when it ends, so more can be reported than time has passed.
/// This much of the excess is carried over.
const MAX_CARRIED_OVER: Duration = Duration::from_millis(100);

static QEMU: OnceLock<i32> = OnceLock::new();

/// QEMU connects to the control socket as it starts, and so is its first client.
pub fn note_client(client: &UnixStream) {
    if let Ok(peer) = socket_peercred(client) {
        QEMU.get_or_init(|| peer.pid.as_raw_nonzero().get());
    }
}

struct Thread {
    schedstat: File,
    runs_the_guest: bool,
    total: Duration,
}

impl Thread {
    /// The current threads of a process. The threads that matter here live as long as the process.
    fn all_of(process: &Path) -> impl Iterator<Item = Self> + use<> {
        let threads = fs::read_dir(process.join("task")).into_iter().flatten();
        threads.filter_map(|thread| {
            let path = thread.ok()?.path();
            let name = fs::read_to_string(path.join("comm")).ok()?;
            let mut thread = Self {
                schedstat: File::open(path.join("schedstat")).ok()?,
                runs_the_guest: name.starts_with("CPU "),
                total: Duration::ZERO,
            };
            (!name.starts_with("worker") && thread.sample().is_some()).then_some(thread)
        })
    }

    /// The steal time since the last call. None once the thread has ended.
    fn sample(&mut self) -> Option<Duration> {
        let text = read(&self.schedstat)?;
        let mut times = text.split(' ').map(|word| word.parse::<u64>().ok());
        let (ran, waited) = (times.next()??, times.next()??);
        let total = Duration::from_nanos(waited + if self.runs_the_guest { 0 } else { ran });
        Some(total.saturating_sub(std::mem::replace(&mut self.total, total)))
    }
}

fn read(file: &File) -> Option<String> {
    let mut bytes = [0; 64];
    let length = file.read_at(&mut bytes, 0).ok()?;
    Some(String::from_utf8_lossy(&bytes[..length]).into())
}

#[derive(Default)]
pub struct StealTime {
    threads: Vec<Thread>,
    qemu_stat: Option<File>,
    was_stopped: bool,
    sampled: Duration,
    carried_over: Duration,
}

impl StealTime {
    /// Counts none of the time up to `now`, which saves an idle card the sampling.
    pub fn skip(&mut self, now: Duration) {
        self.sampled = now;
    }

    /// The steal time since the last call. The model's alarm fired `alarm_delay` late.
    pub fn sample(&mut self, now: Duration, alarm_delay: Duration) -> Duration {
        let elapsed = now - self.sampled;
        if elapsed < SAMPLE_PERIOD {
            return Duration::ZERO;
        }
        self.sampled = now;
        if let (None, Some(qemu)) = (&self.qemu_stat, QEMU.get()) {
            let qemu = Path::new("/proc").join(qemu.to_string());
            self.qemu_stat = File::open(qemu.join("stat")).ok();
            let own = Thread::all_of(Path::new("/proc/self"));
            self.threads = own.chain(Thread::all_of(&qemu)).collect();
        }
        let scheduled: Duration = self.threads.iter_mut().filter_map(Thread::sample).sum();
        let stat = self.qemu_stat.as_ref().and_then(read);
        let stopped = stat.is_some_and(|stat| stat.contains(") T "));
        let stopped = std::mem::replace(&mut self.was_stopped, stopped) || stopped;
        let found = scheduled.max(if stopped { elapsed } else { alarm_delay }) + self.carried_over;
        self.carried_over = found.saturating_sub(elapsed).min(MAX_CARRIED_OVER);
        found.min(elapsed)
    }
}
