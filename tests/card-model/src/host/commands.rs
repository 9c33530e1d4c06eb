// SPDX-License-Identifier: GPL-2.0
//! The commands of `cardctl`.

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use super::slot::Slot;
use crate::{
    board::{Board, by_name},
    card::Card,
    faults::Fault,
    firmware::decoder::screen,
    i2c::{Receiver, Saa7127},
    modes::MAX_DRIFT_PPM,
    signal::{Standard, vbi},
};

#[derive(Default)]
pub struct Reply {
    pub value: Value,
    pub data: Vec<u8>,
}

impl From<Value> for Reply {
    fn from(value: Value) -> Self {
        Self {
            value,
            data: Vec::new(),
        }
    }
}

fn number<T: TryFrom<u64>>(word: &str) -> Result<T> {
    let parsed = match word.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => word.parse(),
    };
    parsed
        .ok()
        .and_then(|value| value.try_into().ok())
        .with_context(|| format!("'{word}' is not a number in range"))
}

pub fn run(slot: &Slot, args: &[&str], data: Vec<u8>) -> Result<Reply> {
    match *args {
        ["screenshot", format @ ("png" | "ppm")] => screenshot(slot, format),
        ["trace"] => Ok(json!(slot.with(|card| card.hw.journal.take_trace())).into()),
        ["trace", kind] => {
            let trace = slot.with(|card| card.hw.journal.take_trace());
            let events = trace.iter().map(|event| json!(event));
            Ok(Value::from_iter(events.filter(|event| event["kind"] == kind)).into())
        }
        _ => slot.with(|card| {
            query(card, args)?
                .map_or_else(|| apply(card, args, data).map(|()| Reply::default()), Ok)
        }),
    }
}

fn screenshot(slot: &Slot, format: &str) -> Result<Reply> {
    let snapshot = slot.with(|card| {
        Some(
            card.firmware
                .decoder
                .as_ref()?
                .snapshot(&card.hw, &mut card.chips),
        )
    });
    let snapshot = snapshot.context("no decoder is running")?;
    Ok(Reply {
        value: json!({ "width": screen::WIDTH, "height": snapshot.height, "frame": snapshot.frame }),
        data: if format == "png" {
            snapshot.png()?
        } else {
            snapshot.ppm()
        },
    })
}

/// Answers the commands that change nothing.
fn query(card: &mut Card, args: &[&str]) -> Result<Option<Reply>> {
    Ok(Some(match *args {
        ["stats"] => card.stats().into(),
        ["state"] => card.state().into(),
        ["clock"] => json!(card.hw.now.as_secs_f64()).into(),
        ["accesses"] => {
            let counts = std::mem::take(&mut card.hw.journal.accesses).into_iter();
            Value::from_iter(counts.map(|(at, counts)| (format!("{at:#x}"), json!(counts)))).into()
        }
        ["checksum", stream] => {
            let data = dump(card, stream)?;
            json!({ "bytes": data.len(), "crc32": crc32fast::hash(&data) }).into()
        }
        ["registers"] => card.display_registers().into(),
        ["frame", frame] => {
            let frame = card
                .firmware
                .encoder
                .frames
                .redraw(number(frame)?)
                .context("that frame was not captured")?;
            Reply {
                value: json!({ "width": frame.width, "height": frame.height }),
                data: frame.into_bytes(),
            }
        }
        ["vbi", frame] => {
            let standard = Standard::from_fifty_hz(card.chips.route().scene.fifty_hz);
            json!(vbi::on_air(
                standard,
                number(frame)?,
                card.stimulus.all_vbi_lines
            ))
            .into()
        }
        ["dump", stream] => {
            let data = dump(card, stream)?;
            Reply {
                value: json!({ "bytes": data.len() }),
                data,
            }
        }
        _ => return Ok(None),
    }))
}

fn dump(card: &mut Card, stream: &str) -> Result<Vec<u8>> {
    Ok(match stream {
        "mpeg" => card.firmware.encoder.mpeg_tap.0.clone(),
        "pcm" => card.firmware.encoder.pcm_tap.0.clone(),
        "decoder" => card
            .firmware
            .decoder
            .as_ref()
            .context("no decoder is running")?
            .tap
            .0
            .clone(),
        "captions" | "xds" => {
            let encoder = card
                .chips
                .find::<Saa7127>()
                .context("the card has no TV encoder")?;
            encoder.take_captions((stream == "xds").into())
        }
        _ => bail!("unknown stream '{stream}'; choose mpeg, pcm, decoder, captions or xds"),
    })
}

/// Carries out the commands that change something.
pub fn apply(card: &mut Card, args: &[&str], data: Vec<u8>) -> Result<()> {
    match *args {
        ["fault", name] => card.hw.faults.arm(by_name(name)?, 1),
        ["fault", name, count] => card.hw.faults.arm(by_name(name)?, number(count)?),
        ["chaos", seed, percent, ref names @ ..] if !names.is_empty() => {
            let percent = percent
                .parse()
                .ok()
                .filter(|percent| (0.0..=100.0).contains(percent));
            let probability: f64 = percent.context("the chance must be a number from 0 to 100")?;
            let faults = names
                .iter()
                .map(|name| by_name(name))
                .collect::<Result<Vec<Fault>>>()?;
            card.hw
                .faults
                .inject_at_random(number(seed)?, probability / 100.0, &faults);
        }
        ["clear"] => card.clear_faults(),
        ["source"] => card.stimulus.source = (!data.is_empty()).then(|| data.into()),
        ["vbi-lines", amount @ ("full" | "normal")] => {
            card.stimulus.all_vbi_lines = amount == "full"
        }
        ["key", scancode] => {
            let [device, command] = number::<u16>(scancode)?.to_be_bytes();
            ensure!(
                device < 32 && command < 128,
                "{scancode} is not an RC5 scancode"
            );
            card.chips
                .find::<Receiver>()
                .context("the card has no IR receiver")?
                .press(device, command);
        }
        ["pace", setting @ ("on" | "off")] => card.hw.paced = setting == "on",
        ["lenient", setting @ ("on" | "off")] => card.hw.modes.lenient = setting == "on",
        ["requests", setting] => card.hw.modes.requests = by_name(setting)?,
        ["signal", setting] => card.hw.modes.signal = by_name(setting)?,
        ["no-pictures", setting] => card.hw.modes.no_pictures = by_name(setting)?,
        ["source-standard", setting] => card.hw.modes.source_standard = by_name(setting)?,
        ["drift", ppm] => {
            let range = -MAX_DRIFT_PPM..=MAX_DRIFT_PPM;
            card.hw.modes.drift = (ppm.parse().ok().filter(|ppm| range.contains(ppm)))
                .with_context(|| format!("the drift must be a whole number in {range:?}"))?
        }
        ["fields", setting] => card.hw.modes.fields = by_name(setting)?,
        ["flash-and-click", setting] => card.hw.modes.flash_and_click = by_name(setting)?,
        ["pts", setting] => card.hw.modes.pts = by_name(setting)?,
        ["watch", ref pages @ ..] => {
            card.hw.journal.watched_pages = pages
                .iter()
                .map(|page| number(page))
                .collect::<Result<_>>()?
        }
        ["refit", spec] => card.refit(Board::parse(spec)?.remove(0)),
        _ => bail!("unknown command or wrong arguments: {}", args.join(" ")),
    }
    card.hw.wake_at(card.hw.now);
    Ok(())
}
