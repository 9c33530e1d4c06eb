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

use super::{audio::AudioRecipe, video::VideoRecipe};

const CLIPS_IN_MEMORY: usize = 32;

pub trait Recipe: Clone + Eq + Hash + Send + 'static {
    type Clip: Send + Sync;

    /// Everything that shapes the result, so that a changed model does not reuse old files.
    fn fingerprint(&self) -> impl Hash;
    fn encode(&self) -> Result<Vec<u8>>;
    fn parse(&self, stream: &[u8]) -> Result<Self::Clip>;
}

type Slot<R> = Arc<OnceLock<Arc<<R as Recipe>::Clip>>>;

pub struct Shelf<R: Recipe> {
    directory: Option<PathBuf>,
    slots: Mutex<HashMap<R, Slot<R>>>,
}

impl<R: Recipe> Shelf<R> {
    fn new(directory: Option<PathBuf>) -> Self {
        Self {
            directory,
            slots: Mutex::default(),
        }
    }

    /// The clip if it is ready; otherwise it is on its way.
    pub fn get(&self, recipe: &R) -> Option<Arc<R::Clip>> {
        let mut slots = self.slots.lock().unwrap();
        if let Some(slot) = slots.get(recipe) {
            return slot.get().cloned();
        }
        if slots.len() >= CLIPS_IN_MEMORY {
            slots.retain(|_, slot| slot.get().is_none());
        }
        let slot = slots.entry(recipe.clone()).or_default().clone();
        let (recipe, directory) = (recipe.clone(), self.directory.clone());
        thread::spawn(move || match make(&recipe, directory.as_deref()) {
            Ok(clip) => _ = slot.set(Arc::new(clip)),
            Err(error) => {
                eprintln!("card-model: {error:#}");
                process::exit(1);
            }
        });
        None
    }
}

fn make<R: Recipe>(recipe: &R, directory: Option<&Path>) -> Result<R::Clip> {
    let Some(directory) = directory else {
        return recipe.parse(&recipe.encode()?);
    };
    let mut hasher = DefaultHasher::new();
    (recipe, recipe.fingerprint()).hash(&mut hasher);
    let path = directory.join(format!("{:016x}.es", hasher.finish()));
    if let Some(clip) = fs::read(&path)
        .ok()
        .and_then(|stream| recipe.parse(&stream).ok())
    {
        return Ok(clip);
    }

    let stream = recipe.encode()?;
    // Other runs share the directory, and must never see half a file.
    let partial = path.with_extension(format!("{:x}", fastrand::u64(..)));
    if let Err(error) = fs::write(&partial, &stream).and_then(|()| fs::rename(&partial, &path)) {
        eprintln!("card-model: cannot cache {}: {error}", path.display());
    }
    recipe.parse(&stream)
}

pub struct Clips {
    pub video: Shelf<VideoRecipe>,
    pub audio: Shelf<AudioRecipe>,
}

impl Clips {
    pub fn new(directory: Option<PathBuf>) -> Self {
        Self {
            video: Shelf::new(directory.clone()),
            audio: Shelf::new(directory),
        }
    }
}
