// SPDX-License-Identifier: GPL-2.0
//! The control socket: one line of JSON for each request and each reply.
//!
//! A serial port has no connections, so a reply names its request, and junk is skipped.

use std::{
    io::{BufRead, BufReader, Write},
    os::unix::net::{UnixListener, UnixStream},
    path::Path,
    sync::Arc,
    thread,
    time::UNIX_EPOCH,
};

use anyhow::{Context, Result};
use base64::{Engine, engine::general_purpose::STANDARD as BASE64};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{commands, processors, slot::Slot, steal_time};

#[derive(Deserialize)]
struct Request {
    id: Value,
    #[serde(default)]
    card: usize,
    args: Vec<String>,
    #[serde(default)]
    data: String,
}

pub fn serve(path: &Path, slots: &[Arc<Slot>]) -> Result<()> {
    let listener =
        UnixListener::bind(path).with_context(|| format!("cannot listen on {}", path.display()))?;
    thread::scope(|scope| {
        for stream in listener.incoming() {
            let stream = stream?;
            steal_time::note_client(&stream);
            scope.spawn(move || serve_client(&stream, path, slots));
        }
        Ok(())
    })
}

/// Ends, with or without an error, when the client leaves.
fn serve_client(mut stream: &UnixStream, path: &Path, slots: &[Arc<Slot>]) -> Result<()> {
    for line in BufReader::new(stream).split(b'\n') {
        let Ok(request) = serde_json::from_slice::<Request>(&line?) else {
            continue;
        };
        let reply = match answer(&request, stream, path, slots) {
            Ok(reply) => {
                json!({ "id": request.id, "value": reply.value, "data": BASE64.encode(reply.data) })
            }
            Err(error) => json!({ "id": request.id, "error": format!("{error:#}") }),
        };
        stream.write_all(format!("\n{reply}\n").as_bytes())?;
    }
    Ok(())
}

fn answer(
    request: &Request,
    client: &UnixStream,
    path: &Path,
    slots: &[Arc<Slot>],
) -> Result<commands::Reply> {
    if request.args == ["cpu"] {
        return Ok(json!(processors::busy_time(client)?.as_secs_f64()).into());
    }
    if request.args == ["instructions"] {
        let plugin = path.with_file_name("instructions.sock");
        return Ok(json!(processors::instructions(&plugin)?).into());
    }
    if request.args == ["date"] {
        return Ok(json!(UNIX_EPOCH.elapsed()?.as_secs_f64()).into());
    }
    let slot = slots
        .get(request.card)
        .with_context(|| format!("there is no card {}", request.card))?;
    let args: Vec<&str> = request.args.iter().map(String::as_str).collect();
    commands::run(slot, &args, BASE64.decode(&request.data)?)
}
