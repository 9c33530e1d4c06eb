// SPDX-License-Identifier: GPL-2.0

//! The bridge device, and the order in which its parts are taken down.

use core::ptr;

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
    Controls,
    File,
    NodeConfig,
    StandardId, //
};
use crate::{
    compat::{
        bindings,
        module::ModuleGuard,
        raw_device,
        revocable::SrcuRevocable,
        set_name, //
    },
    media::i2c, //
};

/// A V4L2 device: what the nodes and the subdevices of one piece of hardware belong to.
///
/// # Invariants
///
/// `raw` has been registered. Its subdevices and their controls exist while `subdev_access` is
/// held. Each of them is a client of an [`i2c::Adapter`], and is bound to an
/// [`I2cDriver`](super::I2cDriver).
#[pin_data]
pub(crate) struct Device {
    name: CString,
    pub(super) parent: ARef<device::Device>,
    #[pin]
    pub(super) subdev_access: SrcuRevocable,
    #[pin]
    pub(super) nodes: Mutex<KVec<RegisteredNode>>,
    #[pin]
    raw: Opaque<bindings::v4l2_device>,
}

// SAFETY: The V4L2 core locks `raw`. Subdevices come and go only through the registration,
// held exclusively, or while `subdev_access` keeps everyone else out.
unsafe impl Send for Device {}
// SAFETY: As above.
unsafe impl Sync for Device {}

impl Device {
    /// Returns the name that the kernel's messages use.
    pub(crate) fn name(&self) -> &CStr {
        &self.name
    }

    /// Sets the standards that the nodes with a tuner list and accept, which go by the input.
    pub(crate) fn set_tuner_standards(&self, standards: StandardId) {
        for node in self.nodes.lock().iter() {
            node.set_tuner_standards(standards);
        }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::v4l2_device {
        self.raw.get()
    }
}

/// Keeps a [`Device`] registered, together with its nodes, subdevices and I2C adapters.
///
/// Dropping it removes them in that order, and stops any streaming I/O. The device must not be
/// registered for longer than its parent is bound, so this belongs in the driver's data.
///
/// # Examples
///
/// ```
/// use kernel::device::{Bound, Device};
///
/// use crate::media::v4l2::{self, Capabilities, NodeConfig, NodeKind, Registration, StandardId};
///
/// fn probe<F: v4l2::File>(parent: &Device<Bound>, shared: F::Shared) -> Result<Registration> {
///     let controls = v4l2::Controls::new()?;
///     let mut registration = Registration::new(parent, fmt!("camera"), controls)?;
///     let config = NodeConfig {
///         kind: NodeKind::Video,
///         number: None,
///         name: "capture",
///         capabilities: Capabilities::VIDEO_CAPTURE | Capabilities::READWRITE,
///         standards: StandardId::NONE,
///         queue: None,
///         events: None,
///         attribute: None,
///     };
///     // A process can open the node at once, so it comes last.
///     let number = registration.add_node::<F>(config, shared)?;
///     dev_info!(parent, "registered video{}\n", number);
///     Ok(registration)
/// }
/// ```
pub(crate) struct Registration {
    device: Arc<Device>,
    pub(super) controls: Arc<Controls>,
    pub(super) adapters: KVec<Pin<KBox<i2c::Adapter>>>,
    _module: ModuleGuard,
}

impl Registration {
    /// Registers a device that has no nodes yet. Each node will offer all of `controls`.
    pub(crate) fn new(
        parent: &device::Device<device::Bound>,
        name: fmt::Arguments<'_>,
        controls: Arc<Controls>,
    ) -> Result<Self> {
        let name = CString::try_from_fmt(name)?;
        let device = try_pin_init!(Device {
            name,
            parent: parent.into(),
            subdev_access <- SrcuRevocable::new(),
            nodes <- new_mutex!(KVec::new()),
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
            controls,
            adapters: KVec::new(),
            _module: ModuleGuard::this_module(),
        })
    }

    /// Returns the device, which may outlive the registration.
    pub(crate) fn device(&self) -> &Arc<Device> {
        &self.device
    }

    /// Adds a node whose files are `F`s, and returns the number in its name.
    pub(crate) fn add_node<F: File>(
        &mut self,
        config: NodeConfig,
        shared: F::Shared,
    ) -> Result<u16> {
        // Unlocked in between, as making a node may take locks that come before this one.
        self.device.nodes.lock().reserve(1, GFP_KERNEL)?;
        let (device, controls) = (self.device.clone(), self.controls.clone());
        let node = RegisteredNode::new::<F>(device, controls, config, shared)?;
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
        self.device.subdev_access.revoke();
        // SAFETY: It is registered, and nothing reaches the subdevices any more.
        unsafe { bindings::v4l2_device_unregister(self.device.as_raw()) };
    }
}
