// SPDX-License-Identifier: GPL-2.0

//! The devices that exist only while their companion module is loaded.
//!
//! Cards and companions come and go in any order, and meet here. The registry's lock is taken
//! before any other.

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
    compat::global::Global,
    features::Feature,
    glue::exports::{
        self,
        Owner,
        Switchboard, //
    }, //
};

static REGISTRY: Global<Registry> = Global::new(Registry {
    members: KVec::new(),
    features: KVec::new(),
});

struct Registry {
    members: KVec<Member>,
    features: KVec<(Feature, Owner)>,
}

/// The registration of one of the devices.
pub(super) trait OptionalDevice: Send {
    /// Comes before the card is suspended.
    fn suspend(&mut self) {}

    /// Comes once the card can be reached again, and before it has its firmware.
    fn resume(&mut self) {}
}

/// A bound card.
struct Member {
    card: Arc<Card>,
    instance: usize,
    has_pcm: bool,
    devices: KVec<(Discriminant<Feature>, KBox<dyn OptionalDevice>)>,
}

impl Member {
    /// Gives the card the device of `feature`, and returns whether it is a card for one.
    fn equip(&mut self, feature: &Feature, owner: Owner) -> Result<bool> {
        self.try_equip(feature, owner).inspect_err(|error| {
            let name = match feature {
                Feature::Sound(_) => "ALSA device",
                Feature::Framebuffer(_) => "framebuffer",
            };
            dev_err!(self.card.parent(), "cannot add the {}: {:?}\n", name, error);
        })
    }

    fn try_equip(&mut self, feature: &Feature, owner: Owner) -> Result<bool> {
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
            _ => return Ok(false),
        };
        self.devices
            .push((discriminant(feature), device), GFP_KERNEL)?;
        Ok(true)
    }
}

/// Removes what is not to be kept, and frees the list if that was all: nothing else ever would.
fn prune<T>(list: &mut KVec<T>, keep: impl FnMut(&mut T) -> bool) {
    list.retain(keep);
    if list.is_empty() {
        *list = KVec::new();
    }
}

exports::export_switchboard!(Registry);

impl Switchboard for Registry {
    /// Fails if there are cards for the feature, and it works on none of them. A framebuffer has
    /// been asked for by the owner, so that fails too if there is no card for it.
    fn switch_on(feature: &Feature, owner: Owner) -> Result {
        REGISTRY.with(|registry| {
            registry
                .features
                .push((*feature, owner.clone()), GFP_KERNEL)?;
            let (mut is_of_use, mut failure) = (false, None);
            for member in registry.members.iter_mut() {
                match member.equip(feature, owner.clone()) {
                    Ok(is_equipped) => is_of_use |= is_equipped,
                    Err(error) => failure = Some(error),
                }
            }
            if matches!(feature, Feature::Framebuffer(_)) && !is_of_use && failure.is_none() {
                pr_err!("ivtvfb needs a card with a TV output, and none is bound or selected\n");
                failure = Some(ENODEV);
            }
            failure.filter(|_| !is_of_use).map_or(Ok(()), |error| {
                registry.withdraw(feature);
                Err(error)
            })
        })
    }

    fn switch_off(feature: &Feature) {
        REGISTRY.with(|registry| registry.withdraw(feature));
    }
}

impl Registry {
    fn withdraw(&mut self, feature: &Feature) {
        let kind = discriminant(feature);
        for member in self.members.iter_mut() {
            member.devices.retain(|(other, _)| *other != kind);
        }
        prune(&mut self.features, |(other, _)| discriminant(other) != kind);
    }
}

/// A card's ALSA device and framebuffer, for as long as their modules are loaded.
pub(crate) struct OptionalDevices {
    instance: usize,
}

impl OptionalDevices {
    pub(crate) fn new(card: Arc<Card>, instance: usize, has_pcm: bool) -> Result<Self> {
        let mut member = Member {
            card,
            instance,
            has_pcm,
            devices: KVec::new(),
        };
        let has_sound = REGISTRY.with(|registry| -> Result<bool> {
            let mut has_sound = false;
            for (feature, owner) in registry.features.iter() {
                has_sound |= matches!(feature, Feature::Sound(_));
                // The card is of use without it, and the reason has been logged.
                let _ = member.equip(feature, owner.clone());
            }
            registry.members.push(member, GFP_KERNEL)?;
            Ok(has_sound)
        })?;
        // Never the framebuffer, which could take over the console.
        if cfg!(IVTV_ALSA) && !has_sound {
            exports::request_module(c"ivtv-alsa");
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
        REGISTRY.with(|registry| {
            let members = registry.members.iter_mut();
            for member in members.filter(|it| it.instance == self.instance) {
                member.devices.iter_mut().for_each(|it| action(&mut *it.1));
            }
        });
    }
}

impl Drop for OptionalDevices {
    fn drop(&mut self) {
        REGISTRY.with(|registry| prune(&mut registry.members, |it| it.instance != self.instance));
    }
}
