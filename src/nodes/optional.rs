// SPDX-License-Identifier: GPL-2.0

//! The devices that exist only while their companion module is loaded.
//!
//! Cards and companion modules come and go in any order, so a registry keeps track of both. Its
//! lock is taken before any other.

use core::mem::{
    discriminant,
    Discriminant, //
};

use kernel::{
    prelude::*,
    sync::Arc, //
};

use crate::{
    card::Card,
    compat::module::{
        global_mutex,
        request_module,
        ModuleGuard, //
    },
    features::Feature,
    glue::exports::export_feature_registry, //
};

global_mutex! {
    fn lock_registry() -> Registry = Registry {
        cards: KVec::new(),
        features: KVec::new(),
    };
}

export_feature_registry!(register: register_feature, unregister: unregister_feature);

struct Registry {
    cards: KVec<CardEntry>,
    features: KVec<(Feature, ModuleGuard)>,
}

impl Registry {
    fn remove_feature(&mut self, feature: &Feature) {
        let kind = discriminant(feature);
        for entry in self.cards.iter_mut() {
            entry.devices.retain(|(other, _)| *other != kind);
        }
        retain_or_free(&mut self.features, |(other, _)| discriminant(other) != kind);
    }
}

/// As `retain`, but frees a list that ends up empty. The registry is static, and is never dropped.
fn retain_or_free<T>(list: &mut KVec<T>, keep: impl FnMut(&mut T) -> bool) {
    list.retain(keep);
    if list.is_empty() {
        *list = KVec::new();
    }
}

/// A registered ALSA device or framebuffer.
trait OptionalDevice: Send {
    /// Called before the card is suspended.
    fn suspend(&mut self) {}

    /// Called once the card is accessible again, and before its firmware is loaded.
    fn resume(&mut self) {}
}

// ALSA suspends its streams by itself.
#[cfg(IVTV_ALSA)]
impl OptionalDevice for crate::media::alsa::Registration {}

#[cfg(IVTV_FB)]
impl OptionalDevice for super::framebuffer::Registration {
    fn suspend(&mut self) {
        Self::suspend(self);
    }

    fn resume(&mut self) {
        Self::resume(self);
    }
}

/// A bound card and its optional devices.
struct CardEntry {
    card: Arc<Card>,
    instance: usize,
    has_pcm: bool,
    devices: KVec<(Discriminant<Feature>, KBox<dyn OptionalDevice>)>,
}

impl CardEntry {
    /// Registers the device for `feature`. Returns `None` if the feature is not for this card.
    fn add_device(&mut self, feature: &Feature, owner: &ModuleGuard) -> Option<Result> {
        let device = self.new_device(feature, owner.clone()).transpose()?;
        let kind = discriminant(feature);
        let added = device.and_then(|device| Ok(self.devices.push((kind, device), GFP_KERNEL)?));
        Some(added.inspect_err(|error| {
            let name = match feature {
                Feature::Sound(_) => "ALSA device",
                Feature::Framebuffer(_) => "framebuffer",
            };
            dev_err!(self.card.parent(), "cannot add the {}: {:?}\n", name, error);
        }))
    }

    fn new_device(
        &self,
        feature: &Feature,
        owner: ModuleGuard,
    ) -> Result<Option<KBox<dyn OptionalDevice>>> {
        let (card, instance) = (&self.card, self.instance);
        let device: KBox<dyn OptionalDevice> = match feature {
            #[cfg(IVTV_ALSA)]
            Feature::Sound(options) if self.has_pcm => {
                let device = super::alsa::register(card, instance, options, owner)?;
                KBox::new(device, GFP_KERNEL)?
            }
            #[cfg(IVTV_FB)]
            Feature::Framebuffer(options)
                if card.identity.board.has_decoder() && options.includes(instance) =>
            {
                let device = super::framebuffer::Registration::new(card, instance, options, owner)?;
                KBox::new(device, GFP_KERNEL)?
            }

            _ => return Ok(None),
        };
        Ok(Some(device))
    }
}

/// Adds the feature's device to each card that it is for. Fails if that fails on all of them.
///
/// `ivtvfb` is only ever loaded by hand, so it also fails if there is no such card.
fn register_feature(feature: &Feature, owner: ModuleGuard) -> Result {
    let mut registry = lock_registry();
    registry
        .features
        .push((*feature, owner.clone()), GFP_KERNEL)?;
    let cards = registry.cards.iter_mut();
    let results = cards.filter_map(|entry| entry.add_device(feature, &owner));
    let result = results.reduce(Result::or).unwrap_or_else(|| match feature {
        Feature::Sound(_) => Ok(()),
        Feature::Framebuffer(_) => {
            pr_err!("ivtvfb needs a card with a TV output, and none is bound or selected\n");
            Err(ENODEV)
        }
    });
    result.inspect_err(|_| registry.remove_feature(feature))
}

fn unregister_feature(feature: &Feature) {
    lock_registry().remove_feature(feature);
}

/// A card's ALSA device and framebuffer, for as long as their modules are loaded.
pub(crate) struct OptionalDevices {
    instance: usize,
}

impl OptionalDevices {
    pub(crate) fn new(card: Arc<Card>, instance: usize, has_pcm: bool) -> Result<Self> {
        let mut entry = CardEntry {
            card,
            instance,
            has_pcm,
            devices: KVec::new(),
        };
        let mut registry = lock_registry();
        let mut has_audio = false;
        for (feature, owner) in registry.features.iter() {
            has_audio |= matches!(feature, Feature::Sound(_));
            // A failure has been logged, and the card works without the device.
            entry.add_device(feature, owner);
        }
        registry.cards.push(entry, GFP_KERNEL)?;
        drop(registry);
        // `ivtvfb` is never requested, as its framebuffer could take over the console.
        if cfg!(IVTV_ALSA) && !has_audio {
            request_module(c"ivtv-alsa");
        }
        Ok(Self { instance })
    }

    pub(crate) fn suspend(&self) {
        self.for_each(|device| device.suspend());
    }

    pub(crate) fn resume(&self) {
        self.for_each(|device| device.resume());
    }

    fn for_each(&self, action: impl Fn(&mut dyn OptionalDevice)) {
        let mut registry = lock_registry();
        let cards = registry.cards.iter_mut();
        for entry in cards.filter(|it| it.instance == self.instance) {
            entry.devices.iter_mut().for_each(|it| action(&mut *it.1));
        }
    }
}

impl Drop for OptionalDevices {
    fn drop(&mut self) {
        retain_or_free(&mut lock_registry().cards, |it| {
            it.instance != self.instance
        });
    }
}
