// SPDX-License-Identifier: GPL-2.0
//! The work of the guest's processors, as the host's scheduler and QEMU count it.
//!
//! The guest's own accounts leave out interrupts that arrive while it idles, and include the time
//! for which a busy host did not run it.

use std::{fs, io, os::unix::net::UnixStream, path::Path, time::Duration};

use anyhow::{Context, Result, ensure};
use rustix::net::sockopt::socket_peercred;

/// How long the processor threads of the QEMU at the other end of `client` have run.
pub fn busy_time(client: &UnixStream) -> Result<Duration> {
    let qemu = socket_peercred(client)?.pid.as_raw_nonzero();
    let mut times = Vec::new();
    for thread in fs::read_dir(format!("/proc/{qemu}/task"))? {
        let thread = thread?.path();
        // A worker thread may end at any moment.
        if fs::read_to_string(thread.join("comm")).is_ok_and(|name| name.starts_with("CPU ")) {
            times.push(run_time(&thread)?);
        }
    }
    ensure!(
        !times.is_empty(),
        "no thread of the client is a processor; give QEMU -name debug-threads=on"
    );
    Ok(times.into_iter().sum())
}

/// How many instructions they have run, if the benchmark's plugin listens at `socket`.
pub fn instructions(socket: &Path) -> Result<Option<u64>> {
    if !socket.exists() {
        return Ok(None);
    }
    let reply = io::read_to_string(UnixStream::connect(socket)?)?;
    Ok(Some(reply.parse()?))
}

fn run_time(thread: &Path) -> Result<Duration> {
    let statistics = fs::read_to_string(thread.join("schedstat"))
        .context("the host's kernel keeps no scheduler statistics")?;
    let nanoseconds = statistics.split(' ').next().unwrap_or_default().parse()?;
    Ok(Duration::from_nanos(nanoseconds))
}
