// SPDX-License-Identifier: GPL-2.0

//! Controls of the bridge that stand for those of its subdevices.
//!
//! A subdevice's own controls end with its binding, and a handler cannot let go of one that it has
//! inherited. A mirror lasts as long as the open files that use it, and remembers its value for a
//! chip that has lost power.

use core::ptr::from_ref;

use kernel::{
    error::{
        from_result,
        to_result, //
    },
    prelude::*, //
};

use super::{
    entries,
    Device,
    Registration, //
};
use crate::compat::bindings;

const OPERATIONS: &bindings::v4l2_ctrl_ops = &bindings::v4l2_ctrl_ops {
    g_volatile_ctrl: Some(refresh),
    try_ctrl: None,
    s_ctrl: Some(forward),
};

impl Registration {
    /// Mirrors each of the subdevices' controls that the bridge lacks. Of two, the first counts.
    ///
    /// Fails with `EBUSY` once there is a node.
    pub(crate) fn mirror_controls(&mut self) -> Result {
        let device = &**self.device();
        if !device.nodes.lock().is_empty() {
            return Err(EBUSY);
        }
        let _inside = device.gate.enter()?;
        let handler = device.controls().as_raw();

        // SAFETY: The gate keeps the originals. A mirror is freed with the device that it points
        // to, and is complete before a node lets anyone use it.
        unsafe {
            for original in device.original_controls() {
                let (id, default) = ((*original).id, (*original).default_value);
                if !bindings::v4l2_ctrl_find(handler, id).is_null() {
                    continue;
                }
                let (min, max) = ((*original).minimum, (*original).maximum);
                let mirror =
                    bindings::v4l2_ctrl_new_std(handler, OPERATIONS, id, min, max, 1, default);
                if mirror.is_null() {
                    return Err(ENOMEM);
                }
                (*mirror).priv_ = from_ref(device).cast_mut().cast();
            }

            let cluster = [
                bindings::V4L2_CID_CHROMA_AGC,
                bindings::V4L2_CID_CHROMA_GAIN,
            ]
            .map(|id| bindings::v4l2_ctrl_find(handler, id));
            if cluster.iter().all(|control| !control.is_null()) {
                device.chroma_cluster.get().write(cluster);
                bindings::v4l2_ctrl_auto_cluster(2, device.chroma_cluster.get().cast(), 0, true);
            }
        }
        Ok(())
    }
}

impl Device {
    /// Returns the numbers and switches among the subdevices' controls.
    ///
    /// # Safety
    ///
    /// The caller is inside the gate for as long as it uses the result.
    unsafe fn original_controls(&self) -> impl Iterator<Item = *mut bindings::v4l2_ctrl> {
        const MIRRORED: [u32; 2] = [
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
                .filter(|control| MIRRORED.contains(&(**control).type_))
        }
    }
}

/// Runs `action` on each mirror in the cluster of `master`, and on its original if that is there.
///
/// # Safety
///
/// `master` is a mirror, and is locked.
unsafe fn each_pair(
    master: *mut bindings::v4l2_ctrl,
    action: impl Fn(*mut bindings::v4l2_ctrl, *mut bindings::v4l2_ctrl) -> Result,
) -> c_int {
    // SAFETY: A mirror points to its device, and its cluster has that many mirrors.
    let (device, cluster) = unsafe {
        let cluster = core::slice::from_raw_parts((*master).cluster, (*master).ncontrols as usize);
        (&*(*master).priv_.cast::<Device>(), cluster)
    };
    from_result(|| {
        let _inside = device.gate.enter()?;
        for &mirror in cluster {
            // SAFETY: We are inside the gate.
            let original = unsafe {
                device
                    .original_controls()
                    .find(|it| (**it).id == (*mirror).id)
            };
            original.map_or(Ok(()), |original| action(mirror, original))?;
        }
        Ok(0)
    })
}

/// # Safety
///
/// Only the control framework calls this, for a mirror.
unsafe extern "C" fn forward(master: *mut bindings::v4l2_ctrl) -> c_int {
    // SAFETY: The mirrors are locked and the originals exist. Both calls take the original's lock.
    unsafe {
        each_pair(master, |mirror, original| {
            // The audio chips' drivers state a step that reaches neither default nor maximum.
            if (*original).__bindgen_anon_1.step != 1 {
                let (min, max) = ((*original).minimum, (*original).maximum);
                let default = (*original).default_value;
                to_result(bindings::rust_shim_v4l2_ctrl_modify_range(
                    original, min, max, 1, default,
                ))?;
            }
            // The chip is only told of a change.
            to_result(bindings::rust_shim_v4l2_ctrl_s_ctrl(
                original,
                (*mirror).val,
            ))
        })
    }
}

/// # Safety
///
/// Only the control framework calls this, for a mirror.
unsafe extern "C" fn refresh(master: *mut bindings::v4l2_ctrl) -> c_int {
    // SAFETY: The mirrors are locked and the originals exist. The call takes the original's lock.
    unsafe {
        each_pair(master, |mirror, original| {
            if (*mirror).flags & bindings::V4L2_CTRL_FLAG_VOLATILE as c_ulong != 0 {
                (*mirror).val = bindings::v4l2_ctrl_g_ctrl(original);
            }
            Ok(())
        })
    }
}
