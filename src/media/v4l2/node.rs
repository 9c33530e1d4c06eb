// SPDX-License-Identifier: GPL-2.0

//! Device nodes. One lives until it has been unregistered and its last file has been closed.

use core::ptr::NonNull;

use kernel::{
    container_of,
    error::to_result,
    prelude::*,
    str::CString,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    },
    types::Opaque, //
};

use super::{
    file::Handle,
    Attribute,
    Capabilities,
    Controls,
    Device,
    EventSender,
    File,
    StandardId, //
};
use crate::{
    compat::{
        bindings,
        set_name,
        this_module, //
    },
    media::vb2, //
};

/// What a node's name begins with.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(crate) enum NodeKind {
    /// `/dev/videoN`.
    Video = bindings::vfl_devnode_type_VFL_TYPE_VIDEO,
    /// `/dev/vbiN`.
    Vbi = bindings::vfl_devnode_type_VFL_TYPE_VBI,
    /// `/dev/radioN`.
    Radio = bindings::vfl_devnode_type_VFL_TYPE_RADIO,
}

/// Describes a node for [`Registration::add_node`](super::Registration::add_node).
pub(crate) struct NodeConfig {
    /// What its name in `/dev` begins with.
    pub(crate) kind: NodeKind,
    /// The number to put in its name, if it matters. If that is taken, it gets the next free one.
    pub(crate) number: Option<u16>,
    /// Follows the device's name in sysfs.
    pub(crate) name: &'static str,
    /// What it can do, which also decides whether it is an output.
    pub(crate) capabilities: Capabilities,
    /// The TV standards that it lists and accepts.
    pub(crate) standards: StandardId,
    /// Its queue, if it has streaming I/O.
    pub(crate) queue: Option<vb2::QueueConfig>,
    /// The handle through which the driver sends it events, if it does.
    pub(crate) events: Option<EventSender>,
    /// A file of its own in sysfs, if it has one.
    pub(crate) attribute: Option<Pin<KBox<Attribute>>>,
}

/// A node whose files are `F`s.
///
/// # Invariants
///
/// Once registered, it is freed by the V4L2 core through `release`.
#[repr(C)]
#[pin_data]
pub(super) struct Node<F: File> {
    #[pin]
    raw: Opaque<bindings::video_device>,
    pub(super) queue: Option<Pin<KBox<vb2::Queue>>>,
    pub(super) shared: F::Shared,
    attribute: Option<Pin<KBox<Attribute>>>,
    device: Arc<Device>,
    controls: Arc<Controls>,
    /// Held for `VIDIOC_QUERYCAP`, whose answer the core compares with the node's capabilities.
    #[pin]
    pub(super) querycap_lock: Mutex<()>,
}

impl<F: File> Node<F> {
    /// # Safety
    ///
    /// `file` is being opened, or is open, on a node of this type, and stays so for `'a`.
    pub(super) unsafe fn of<'a>(file: *mut bindings::file) -> &'a Self {
        // SAFETY: The file keeps its node, of which `raw` is the first field.
        unsafe { &*bindings::video_devdata(file).cast() }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::video_device {
        self.raw.get()
    }

    pub(super) fn is_registered(&self) -> bool {
        // SAFETY: The node is valid.
        unsafe { bindings::rust_shim_video_is_registered(self.as_raw()) }
    }

    /// # Safety
    ///
    /// `raw` is a node of this type that nothing refers to any more.
    unsafe extern "C" fn release(raw: *mut bindings::video_device) {
        // SAFETY: It came from a box, and is ours by the caller's promise.
        drop(unsafe { KBox::from_raw(raw.cast::<Self>()) });
    }

    /// Frees a node that failed to register.
    ///
    /// If that got as far as the driver core, the V4L2 core neither puts the device nor gives it a
    /// release function. Freeing the node directly would then leak its name.
    ///
    /// # Safety
    ///
    /// `raw` is a node of this type that failed to register, and is not used afterwards.
    unsafe fn discard(raw: *mut bindings::video_device) {
        /// # Safety
        ///
        /// `device` is that of a node of this type, and its last reference has gone.
        unsafe extern "C" fn release_device<F: File>(device: *mut bindings::device) {
            // SAFETY: The caller's promise.
            unsafe { Node::<F>::release(container_of!(device, bindings::video_device, dev)) };
        }

        // SAFETY: The node is ours, and so is the first reference if the device is initialised.
        unsafe {
            let device = &raw mut (*raw).dev;
            if (*device).kobj.state_initialized() == 0 {
                return Self::release(raw);
            }
            (*device).release = Some(release_device::<F>);
            bindings::put_device(device);
        }
    }
}

/// A counted reference to a node that has been registered.
pub(super) struct RegisteredNode {
    raw: NonNull<bindings::video_device>,
    events: Option<EventSender>,
}

// SAFETY: A node may be used and released on any thread, as `File` requires of its parts.
unsafe impl Send for RegisteredNode {}

impl RegisteredNode {
    pub(super) fn new<F: File>(
        device: Arc<Device>,
        controls: Arc<Controls>,
        config: NodeConfig,
        shared: F::Shared,
    ) -> Result<Self> {
        const OUTPUTS: Capabilities =
            Capabilities::VIDEO_OUTPUT.with(Capabilities::SLICED_VBI_OUTPUT);

        let name = CString::try_from_fmt(fmt!("{} {}", device.name(), config.name))?;
        let queue = config
            .queue
            .map(|queue| vb2::Queue::new(&device.parent, queue));
        let queue = queue.transpose()?;
        let attribute = config.attribute;
        let node = try_pin_init!(Node::<F> {
            queue,
            shared,
            attribute,
            device,
            controls,
            querycap_lock <- new_mutex!(()),
            raw <- Opaque::ffi_init(|slot: *mut bindings::video_device| {
                // SAFETY: The slot is ours to write, and all zeros are what registering expects.
                let raw = unsafe {
                    slot.write_bytes(0, 1);
                    &mut *slot
                };
                set_name(&mut raw.name, &name);
                raw.v4l2_dev = device.as_raw();
                raw.ctrl_handler = controls.as_raw();
                raw.fops = Handle::<F>::OPERATIONS;
                raw.ioctl_ops = F::IOCTLS.as_raw();
                raw.release = Some(Node::<F>::release);
                raw.device_caps = config.capabilities.bits();
                raw.tvnorms = config.standards.bits();
                if config.capabilities.intersects(OUTPUTS) {
                    raw.vfl_dir = bindings::vfl_devnode_direction_VFL_DIR_TX;
                }
                if let Some(queue) = queue {
                    raw.queue = queue.as_raw();
                }
            }),
        });
        // SAFETY: The node is never moved out of its box.
        let node = unsafe { Pin::into_inner_unchecked(KBox::pin_init(node, GFP_KERNEL)?) };
        let raw = NonNull::from(KBox::leak(node)).cast::<bindings::video_device>();

        let (kind, number) = (config.kind as u32, config.number.map_or(-1, c_int::from));
        // SAFETY: The node is complete. On failure it stays ours to free; on success we take a
        // reference before anything can unregister it.
        unsafe {
            to_result(bindings::__video_register_device(
                raw.as_ptr(),
                kind,
                number,
                0,
                this_module(),
            ))
            .inspect_err(|_| Node::<F>::discard(raw.as_ptr()))?;
            bindings::get_device(&raw mut (*raw.as_ptr()).dev);
        }
        if let Some(events) = &config.events {
            // SAFETY: Our destructor disconnects it before giving up the reference.
            unsafe { events.connect(raw) };
        }
        let this = Self {
            raw,
            events: config.events,
        };
        // SAFETY: We hold a reference. The node keeps the attribute until it is released, which is
        // after it has been unregistered.
        unsafe {
            if let Some(attribute) = &(*raw.cast::<Node<F>>().as_ptr()).attribute {
                (attribute.add_to(&raw mut (*raw.as_ptr()).dev))
                    .inspect_err(|_| this.unregister())?;
            }
        }
        Ok(this)
    }

    pub(super) fn number(&self) -> u16 {
        // SAFETY: We hold a reference, and the number never changes.
        unsafe { (*self.raw.as_ptr()).num }
    }

    pub(super) fn set_tuner_standards(&self, standards: StandardId) {
        let raw = self.raw.as_ptr();
        // SAFETY: We hold a reference. The core only reads the field, and all standards are in its
        // lower half, so a reader sees the old set or the new.
        unsafe {
            if (*raw).device_caps & bindings::V4L2_CAP_TUNER != 0 {
                (&raw mut (*raw).tvnorms).write_volatile(standards.bits());
            }
        }
    }

    /// Removes the node from `/dev`, stops its streaming I/O, and makes its files fail.
    pub(super) fn unregister(&self) {
        self.events.iter().for_each(EventSender::disconnect);
        let raw = self.raw.as_ptr();
        // SAFETY: We hold a reference. Both calls do nothing the second time.
        unsafe {
            if (*raw).queue.is_null() {
                bindings::video_unregister_device(raw);
            } else {
                bindings::vb2_video_unregister_device(raw);
            }
        }
    }
}

impl Drop for RegisteredNode {
    fn drop(&mut self) {
        self.events.iter().for_each(EventSender::disconnect);
        // SAFETY: This gives up the reference that `new` took.
        unsafe { bindings::put_device(&raw mut (*self.raw.as_ptr()).dev) };
    }
}
