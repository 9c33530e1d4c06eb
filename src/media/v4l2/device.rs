// SPDX-License-Identifier: GPL-2.0

//! The bridge device, and the order in which its parts are taken down.

use core::{
    ops::RangeInclusive,
    ptr, //
};

use kernel::{
    device,
    error::to_result,
    fmt,
    prelude::*,
    str::CString,
    sync::{
        aref::ARef,
        new_mutex,
        Arc,
        Mutex, //
    },
    types::Opaque, //
};

use super::{
    node::RegisteredNode,
    uapi::StandardId,
    Control,
    Controls,
    Encoder,
    Event,
    File,
    NodeConfig, //
};
use crate::{
    compat::{
        bindings,
        gate::Gate,
        raw_device,
        set_name, //
    },
    glue::infrared,
    media::i2c, //
};

/// A V4L2 device whose subdevices share an I2C bus.
///
/// # Invariants
///
/// `raw` has been registered. Its subdevices and their controls exist while `gate` is open.
#[pin_data]
pub(crate) struct Device {
    name: CString,
    pub(super) parent: ARef<device::Device>,
    #[pin]
    pub(super) gate: Gate,
    #[pin]
    pub(super) nodes: Mutex<KVec<RegisteredNode>>,
    #[pin]
    controls: Controls,
    /// The mirrors of automatic and manual chroma gain, where the control framework can find them.
    #[pin]
    pub(super) chroma_cluster: Opaque<[*mut bindings::v4l2_ctrl; 2]>,
    #[pin]
    raw: Opaque<bindings::v4l2_device>,
}

// SAFETY: The V4L2 core locks `raw`. Subdevices come and go only through the registration,
// held exclusively, or behind the gate.
unsafe impl Send for Device {}
// SAFETY: As above.
unsafe impl Sync for Device {}

impl Device {
    pub(crate) fn name(&self) -> &CStr {
        &self.name
    }

    pub(crate) fn controls(&self) -> &Controls {
        &self.controls
    }

    /// Sets the standards that the nodes with a tuner list and accept.
    pub(crate) fn limit_standards(&self, standards: StandardId) {
        for node in self.nodes.lock().iter() {
            node.limit_standards(standards);
        }
    }

    /// Gives `event` to those files of the node with this title that have subscribed to it.
    pub(crate) fn queue_event(&self, title: &str, event: Event) {
        for node in self.nodes.lock().iter().filter(|node| node.title == title) {
            node.queue_event(event);
        }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::v4l2_device {
        self.raw.get()
    }
}

/// Keeps a [`Device`] registered, together with its bus, subdevices and nodes.
pub(crate) struct Registration {
    device: Arc<Device>,
    pub(super) adapter: Pin<KBox<i2c::Adapter>>,
    // Has to be dropped after `adapter`.
    receivers: KVec<infrared::Receiver>,
}

// SAFETY: A receiver is only data that the I2C core reads. The rest is `Send`.
unsafe impl Send for Registration {}

impl Registration {
    pub(crate) fn new(
        parent: &device::Device<device::Bound>,
        name: fmt::Arguments<'_>,
        adapter: Pin<KBox<i2c::Adapter>>,
        encoder: Arc<dyn Encoder>,
    ) -> Result<Self> {
        let name = CString::try_from_fmt(name)?;
        let device = try_pin_init!(Device {
            name,
            parent: parent.into(),
            gate <- Gate::new(),
            nodes <- new_mutex!(KVec::new()),
            controls <- Controls::new(encoder),
            chroma_cluster <- Opaque::zeroed(),
            // INVARIANT: Nothing can fail after this.
            raw <- Opaque::try_ffi_init(|slot: *mut bindings::v4l2_device| {
                // SAFETY: The slot is ours to write, and all zeros are what registering expects.
                let raw = unsafe {
                    slot.write_bytes(0, 1);
                    &mut *slot
                };
                set_name(&mut raw.name, name);
                // Given a parent, the core would claim its driver data, which is not ours to give.
                // SAFETY: The structure is pinned and has a name.
                to_result(unsafe { bindings::v4l2_device_register(ptr::null_mut(), raw) })?;
                // SAFETY: The parent is valid. Unregistering drops this reference.
                raw.dev = unsafe { bindings::get_device(raw_device(parent)) };
                Ok::<(), Error>(())
            }),
        });
        Ok(Self {
            device: Arc::pin_init(device, GFP_KERNEL)?,
            adapter,
            receivers: KVec::new(),
        })
    }

    pub(crate) fn device(&self) -> &Arc<Device> {
        &self.device
    }

    /// Adds a standard boolean control. It hides that of any subdevice.
    pub(crate) fn add_switch(&mut self, id: u32, control: Arc<dyn Control>) -> Result {
        self.device.controls.add_switch(id, control)
    }

    /// Adds a standard menu control, with only these of its `items`.
    pub(crate) fn add_menu(
        &mut self,
        id: u32,
        items: RangeInclusive<u32>,
        default: u32,
        control: Arc<dyn Control>,
    ) -> Result {
        self.device.controls.add_menu(id, items, default, control)
    }

    /// Adds a standard 64-bit control that can only be read, and changes by itself.
    pub(crate) fn add_gauge(&mut self, id: u32, control: Arc<dyn Control>) -> Result {
        self.device.controls.add_gauge(id, control)
    }

    /// Attaches an infrared receiver at the first of `addresses` that answers.
    pub(crate) fn attach_receiver(
        &mut self,
        driver: &CStr,
        addresses: &[u16],
        remote: Option<infrared::Remote>,
    ) -> Result {
        self.receivers.reserve(1, GFP_KERNEL)?;
        let adapter = &self.adapter;
        // SAFETY: There is room to keep the result, in a field that is dropped after the adapter.
        let receiver = unsafe { infrared::Receiver::attach(adapter, driver, addresses, remote) }?;
        Ok(self.receivers.push(receiver, GFP_KERNEL)?)
    }

    /// Adds a node whose files are `F`s, and returns the number in its name.
    pub(crate) fn add_node<F: File>(
        &mut self,
        config: NodeConfig,
        shared: F::Shared,
    ) -> Result<u16> {
        // Unlocked in between, as making a node may take locks that come before this one.
        self.device.nodes.lock().reserve(1, GFP_KERNEL)?;
        let node = RegisteredNode::new::<F>(self.device.clone(), config, shared)?;
        let number = node.number();
        self.device.nodes.lock().push(node, GFP_KERNEL)?;
        Ok(number)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let nodes = core::mem::take(&mut *self.device.nodes.lock());
        for node in &nodes {
            node.unregister();
        }
        self.device.gate.close();
        // SAFETY: It is registered, and nothing reaches the subdevices now that the gate is closed.
        unsafe { bindings::v4l2_device_unregister(self.device.as_raw()) };
    }
}
