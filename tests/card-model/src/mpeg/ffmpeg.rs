// SPDX-License-Identifier: GPL-2.0
//! Runs ffmpeg as a filter.

use std::{
    io::{self, Write},
    process::{ChildStdin, Command, Stdio},
    thread,
};

use anyhow::{Context, Result, ensure};

/// Both option strings are split at white space.
pub fn filter(
    input_options: &str,
    output_options: &str,
    feed: impl FnOnce(&mut ChildStdin) -> io::Result<()> + Send,
) -> Result<Vec<u8>> {
    let arguments =
        format!("-v error -threads 1 {input_options} -i pipe:0 -threads 1 {output_options} pipe:1");
    let mut child = Command::new("ffmpeg")
        .args(arguments.split_whitespace())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .context("cannot run ffmpeg")?;
    let mut input = child.stdin.take().context("ffmpeg has no input")?;
    let output = thread::scope(|scope| {
        // If ffmpeg stops reading, its exit status says why.
        scope.spawn(move || feed(&mut input));
        child.wait_with_output()
    })?;
    ensure!(
        output.status.success(),
        "ffmpeg {arguments}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(output.stdout)
}

pub fn convert(input_options: &str, output_options: &str, input: &[u8]) -> Result<Vec<u8>> {
    filter(input_options, output_options, |pipe| pipe.write_all(input))
}
