// SPDX-License-Identifier: GPL-2.0
//! Short elementary streams that loop, encoded in the background and cached.

use std::{
    collections::HashMap,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
    process,
    sync::{Arc, Mutex, OnceLock},
    thread,
};

use anyhow::Result;

use super::{audio::AudioSpec, video::VideoSpec};

const CLIPS_IN_MEMORY: usize = 32;

pub trait ClipSpec: Clone + Eq + Hash + Send + 'static {
    type Clip: Send + Sync;

    /// Everything that shapes the result, so that a changed model does not reuse old files.
    fn fingerprint(&self) -> impl Hash;
    fn encode(&self) -> Result<Vec<u8>>;
    fn parse(&self, stream: &[u8]) -> Result<Self::Clip>;
}

type Slot<R> = Arc<OnceLock<Arc<<R as ClipSpec>::Clip>>>;

pub struct ClipCache<R: ClipSpec> {
    directory: Option<PathBuf>,
    slots: Mutex<HashMap<R, Slot<R>>>,
}

impl<R: ClipSpec> ClipCache<R> {
    fn new(directory: Option<PathBuf>) -> Self {
        Self {
            directory,
            slots: Mutex::default(),
        }
    }

    /// Returns the clip if it is ready. Otherwise it makes sure that the clip is being encoded.
    pub fn get(&self, spec: &R) -> Option<Arc<R::Clip>> {
        let mut slots = self.slots.lock().unwrap();
        if let Some(slot) = slots.get(spec) {
            return slot.get().cloned();
        }
        if slots.len() >= CLIPS_IN_MEMORY {
            slots.retain(|_, slot| slot.get().is_none());
        }
        let slot = slots.entry(spec.clone()).or_default().clone();
        let (spec, directory) = (spec.clone(), self.directory.clone());
        thread::spawn(move || match make(&spec, directory.as_deref()) {
            Ok(clip) => _ = slot.set(Arc::new(clip)),
            Err(error) => {
                eprintln!("card-model: {error:#}");
                process::exit(1);
            }
        });
        None
    }
}

fn make<R: ClipSpec>(spec: &R, directory: Option<&Path>) -> Result<R::Clip> {
    let Some(directory) = directory else {
        return spec.parse(&spec.encode()?);
    };
    let mut hasher = DefaultHasher::new();
    (spec, spec.fingerprint()).hash(&mut hasher);
    let path = directory.join(format!("{:016x}.es", hasher.finish()));
    if let Some(clip) = fs::read(&path)
        .ok()
        .and_then(|stream| spec.parse(&stream).ok())
    {
        return Ok(clip);
    }

    let stream = spec.encode()?;
    // Other runs share the directory, and must never see half a file.
    let partial = path.with_extension(format!("{:x}", fastrand::u64(..)));
    if let Err(error) = fs::write(&partial, &stream).and_then(|()| fs::rename(&partial, &path)) {
        eprintln!("card-model: cannot cache {}: {error}", path.display());
    }
    spec.parse(&stream)
}

pub struct Clips {
    pub video: ClipCache<VideoSpec>,
    pub audio: ClipCache<AudioSpec>,
}

impl Clips {
    pub fn new(directory: Option<PathBuf>) -> Self {
        Self {
            video: ClipCache::new(directory.clone()),
            audio: ClipCache::new(directory),
        }
    }
}
