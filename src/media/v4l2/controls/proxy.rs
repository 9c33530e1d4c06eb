// SPDX-License-Identifier: GPL-2.0

//! Controls of the bridge that stand for those of its subdevices.
//!
//! A subdevice's own controls end with its binding, and a handler cannot let go of one that it has
//! inherited. A proxy lasts as long as the open files that use it, and remembers its value for a
//! chip that has lost power.

use core::slice;

use kernel::{
    error::{
        from_result,
        to_result, //
    },
    prelude::*,
    sync::Arc,
    types::Opaque, //
};

use crate::{
    compat::bindings,
    media::v4l2::{
        entries,
        Device,
        Registration, //
    }, //
};

const OPERATIONS: &bindings::v4l2_ctrl_ops = &bindings::v4l2_ctrl_ops {
    g_volatile_ctrl: Some(refresh),
    try_ctrl: None,
    s_ctrl: Some(forward),
};

impl Registration {
    /// Adds a proxy for each control of a subdevice whose ID is not yet taken.
    ///
    /// Only integer and boolean controls are covered. Fails with `EBUSY` once there is a node.
    pub(crate) fn add_subdev_controls(&mut self) -> Result {
        let (device, controls) = (self.device(), &self.controls);
        if !device.nodes.lock().is_empty() {
            return Err(EBUSY);
        }
        let _access = device.subdev_access.try_access()?;
        // SAFETY: The handler is initialised.
        let find = |id| unsafe { bindings::v4l2_ctrl_find(controls.as_raw(), id) };

        let mut chroma_cluster = [core::ptr::null_mut(); 2];
        // SAFETY: We have access to the subdevices, and so the originals exist.
        for original in unsafe { device.original_controls() } {
            // SAFETY: As above.
            let config = unsafe {
                bindings::v4l2_ctrl_config {
                    ops: OPERATIONS,
                    id: (*original).id,
                    min: (*original).minimum,
                    max: (*original).maximum,
                    step: 1,
                    def: (*original).default_value,
                    ..Default::default()
                }
            };
            if !find(config.id).is_null() {
                continue;
            }
            // SAFETY: The operations take a device.
            let proxy = unsafe { controls.add(&config, device.clone()) }?;
            match (config.id, &mut chroma_cluster) {
                (bindings::V4L2_CID_CHROMA_AGC, [place, _])
                | (bindings::V4L2_CID_CHROMA_GAIN, [_, place]) => *place = proxy,
                _ => (),
            }
        }

        // V4L2 defines the gain as volatile while the automatic gain is on.
        if chroma_cluster.iter().all(|proxy| !proxy.is_null()) {
            let cluster = controls.keep(Cluster(Opaque::new(chroma_cluster)))?;
            // SAFETY: Both are proxies of this handler, which the array lasts as long as.
            controls.with_lock(|| unsafe {
                bindings::v4l2_ctrl_auto_cluster(2, (*cluster).0.get().cast(), 0, true)
            });
        }
        Ok(())
    }
}

/// The array through which the control framework finds the members of a cluster.
struct Cluster(Opaque<[*mut bindings::v4l2_ctrl; 2]>);

// SAFETY: Only the control framework uses it.
unsafe impl Send for Cluster {}
// SAFETY: As above.
unsafe impl Sync for Cluster {}

impl Device {
    /// Returns the integer and boolean controls of the subdevices.
    ///
    /// # Safety
    ///
    /// The caller has access to the subdevices for as long as it uses the result.
    unsafe fn original_controls(&self) -> impl Iterator<Item = *mut bindings::v4l2_ctrl> {
        const TYPES: [u32; 2] = [
            bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN,
            bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER,
        ];

        // SAFETY: The subdevices exist, and add no controls after their probe.
        unsafe {
            self.raw_subdevs()
                .map(|subdev| (*subdev).ctrl_handler)
                .filter(|handler| !handler.is_null())
                .flat_map(|handler| entries(&raw mut (*handler).ctrls))
                .map(|link| kernel::container_of!(link, bindings::v4l2_ctrl, node))
                .filter(|control| (**control).is_private() == 0)
                .filter(|control| TYPES.contains(&(**control).type_))
        }
    }
}

/// Runs `action` on each proxy in the cluster of `master`, and on its original if that is there.
///
/// # Safety
///
/// `master` is a proxy, and is locked.
unsafe fn each_pair(
    master: *mut bindings::v4l2_ctrl,
    action: impl Fn(*mut bindings::v4l2_ctrl, *mut bindings::v4l2_ctrl) -> Result,
) -> c_int {
    // SAFETY: A proxy points to its device, and its cluster has that many proxies.
    let (device, cluster) = unsafe {
        let cluster = slice::from_raw_parts((*master).cluster, (*master).ncontrols as usize);
        (&*(*master).priv_.cast::<Arc<Device>>(), cluster)
    };
    from_result(|| {
        let _access = device.subdev_access.try_access()?;
        for &proxy in cluster {
            // SAFETY: We have access to the subdevices.
            let original = unsafe {
                device
                    .original_controls()
                    .find(|it| (**it).id == (*proxy).id)
            };
            original.map_or(Ok(()), |original| action(proxy, original))?;
        }
        Ok(0)
    })
}

/// # Safety
///
/// Only the control framework calls this, for a proxy.
unsafe extern "C" fn forward(master: *mut bindings::v4l2_ctrl) -> c_int {
    // SAFETY: The proxies are locked and the originals exist. Both calls take the original's lock.
    unsafe {
        each_pair(master, |proxy, original| {
            // Some audio drivers state a step that reaches neither their default nor their maximum.
            if (*original).__bindgen_anon_1.step != 1 {
                let (min, max) = ((*original).minimum, (*original).maximum);
                let default = (*original).default_value;
                to_result(bindings::rust_shim_v4l2_ctrl_modify_range(
                    original, min, max, 1, default,
                ))?;
            }
            // The chip is only told of a change.
            to_result(bindings::rust_shim_v4l2_ctrl_s_ctrl(original, (*proxy).val))
        })
    }
}

/// # Safety
///
/// Only the control framework calls this, for a proxy.
unsafe extern "C" fn refresh(master: *mut bindings::v4l2_ctrl) -> c_int {
    // SAFETY: The proxies are locked and the originals exist. The call takes the original's lock.
    unsafe {
        each_pair(master, |proxy, original| {
            if (*proxy).flags & bindings::V4L2_CTRL_FLAG_VOLATILE as c_ulong != 0 {
                (*proxy).val = bindings::v4l2_ctrl_g_ctrl(original);
            }
            Ok(())
        })
    }
}
