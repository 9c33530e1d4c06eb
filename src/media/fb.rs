// SPDX-License-Identifier: GPL-2.0

//! A framebuffer of packed pixels in a device's memory, which can go away while it is in use.

mod aperture;
mod operations;
mod types;

use kernel::{
    device::Device,
    error::to_result,
    prelude::*,
    sync::{
        atomic::Atomic,
        Arc, //
    },
    types::ForeignOwnable,
    uaccess::{
        UserSlice,
        UserSliceReader, //
    }, //
};

pub(crate) use self::{aperture::Aperture, types::*};
use crate::compat::{
    bindings,
    module::ModuleGuard,
    raw_device,
    set_name, //
};

const PALETTE_LEN: c_int = 256;
const PSEUDO_PALETTE_LEN: usize = 16;

/// The operations of a framebuffer, as in `struct fb_ops`.
///
/// Every method may sleep, and most run under the console's lock. A method can still be running, or
/// be called, after the [`Registration`] has been dropped.
pub(crate) trait Driver: Send + Sync + 'static {
    /// Called when a process opens the framebuffer and no other has it open.
    fn first_open(&self) {}

    /// Called when the last process closes the framebuffer.
    fn last_close(&self) {}

    /// Rejects `screen`, or adjusts it to a mode that can be set.
    fn check_mode(&self, screen: &mut ScreenInfo) -> Result;

    /// Programs a mode that [`Driver::check_mode`] has accepted.
    fn set_mode(&self, screen: &ScreenInfo) -> Result;

    /// Moves the visible area to this column and row of the virtual screen.
    fn pan(&self, _origin: (u32, u32)) -> Result {
        Err(EINVAL)
    }

    /// Sets a palette entry to `0xAARRGGBB`, and returns the pixel value that shows this colour.
    fn set_colour(&self, index: u8, argb: u32) -> Result<u32>;

    /// Switches the output on or off.
    fn blank(&self, _level: BlankLevel) -> Result {
        Err(EINVAL)
    }

    /// Copies all of `data` to the aperture at `offset`. The range has been checked.
    fn write(&self, offset: usize, data: UserSliceReader) -> Result;

    /// Handles `FBIOGET_VBLANK`.
    fn vblank(&self) -> Result<Vblank> {
        Err(ENOTTY)
    }

    /// Handles `FBIO_WAITFORVSYNC`.
    fn wait_for_vsync(&self) -> Result {
        Err(ENOTTY)
    }

    /// Handles any other ioctl, from 32-bit processes too. `argument` has the command's size.
    fn ioctl(&self, _command: u32, _argument: UserSlice) -> Result {
        Err(ENOTTY)
    }

    /// Fills a rectangle for the console. If this returns `false`, the CPU does it.
    fn try_fill(&self, _fill: &FillRect) -> bool {
        false
    }

    /// Copies a rectangle for the console. If this returns `false`, the CPU does it.
    fn try_copy(&self, _copy: &CopyArea) -> bool {
        false
    }
}

/// Describes a framebuffer.
pub(crate) struct Config<'a> {
    /// The name in `/proc/fb`, of which 15 bytes are kept.
    pub(crate) name: &'a CStr,
    /// The memory that holds the pixels.
    pub(crate) aperture: Arc<Aperture>,
    /// The mode to start in.
    pub(crate) screen: ScreenInfo,
}

/// The private data of an `fb_info`. It lives until the last file is closed.
struct PrivateData<D> {
    operations: bindings::fb_ops,
    driver: D,
    aperture: Arc<Aperture>,
    pseudo_palette: [Atomic<u32>; PSEUDO_PALETTE_LEN],
    /// Changes under the `fb_info`'s lock.
    open_files: Atomic<isize>,
    /// Comes last, so that the module stays loaded until the other fields have been dropped.
    _owner: ModuleGuard,
}

/// A registered framebuffer. Dropping this revokes its files and mappings, and does not wait for
/// them to be closed.
///
/// Creating, suspending and dropping it take the console's lock, and can call the [`Driver`].
///
/// # Examples
///
/// A device that scans out 640 by 480 pixels of RGB from the start of its first BAR:
///
/// ```
/// use crate::{compat::module::ModuleGuard, media::fb};
/// use kernel::{pci, sync::Arc, uaccess::UserSliceReader};
///
/// const SIZE: (u32, u32) = (640, 480);
///
/// fn only_mode() -> fb::ScreenInfo {
///     let components = [(0, 0), (16, 8), (8, 8), (0, 8)];
///     fb::ScreenInfo {
///         visible: fb::Rect { origin: (0, 0), size: SIZE },
///         virtual_size: SIZE,
///         depth: fb::Depth::Bits32,
///         components: components.map(|(offset, length)| fb::Bitfield { offset, length }),
///         nonstandard_format: 0,
///         scan: fb::Scan::Progressive,
///         pixel_clock_ps: 0,
///         horizontal: Default::default(),
///         vertical: Default::default(),
///     }
/// }
///
/// struct Screen(Arc<fb::Aperture>);
///
/// impl fb::Driver for Screen {
///     fn check_mode(&self, screen: &mut fb::ScreenInfo) -> Result {
///         *screen = only_mode();
///         Ok(())
///     }
///
///     fn set_mode(&self, _screen: &fb::ScreenInfo) -> Result {
///         Ok(())
///     }
///
///     fn set_colour(&self, _index: u8, argb: u32) -> Result<u32> {
///         Ok(argb & 0xff_ffff)
///     }
///
///     fn write(&self, offset: usize, data: UserSliceReader) -> Result {
///         let mut pixels = KVVec::new();
///         data.read_all(&mut pixels, GFP_KERNEL)?;
///         self.0.write(offset, &pixels)
///     }
/// }
///
/// fn probe(device: &pci::Device) -> Result<fb::Registration> {
///     let aperture = fb::Aperture::new(device, 0, 640 * 480 * 4)?;
///     let screen = Screen(aperture.clone());
///     let config = fb::Config { name: c"example", aperture, screen: only_mode() };
///     fb::Registration::new(device.as_ref(), ModuleGuard::this_module(), config, screen)
/// }
/// ```
///
/// # Invariants
///
/// `info` is registered.
pub(crate) struct Registration {
    info: *mut bindings::fb_info,
    aperture: Arc<Aperture>,
}

// SAFETY: Any thread may unregister a framebuffer.
unsafe impl Send for Registration {}

impl Registration {
    /// Sets the initial mode and registers the framebuffer. Open files hold a reference to `owner`.
    pub(crate) fn new<D: Driver>(
        parent: &Device,
        owner: ModuleGuard,
        config: Config<'_>,
        driver: D,
    ) -> Result<Self> {
        let (aperture, mut screen) = (config.aperture, config.screen);
        let data = PrivateData {
            operations: PrivateData::<D>::operations(&owner),
            driver,
            aperture: aperture.clone(),
            pseudo_palette: core::array::from_fn(|_| Atomic::new(0)),
            open_files: Atomic::new(0),
            _owner: owner,
        };
        let data = KBox::new(data, GFP_KERNEL)?;
        data.check_mode(&mut screen)?;
        data.driver.set_mode(&screen)?;

        // SAFETY: The parent is valid, and is referenced until the framebuffer is destroyed.
        let info = unsafe { bindings::framebuffer_alloc(0, raw_device(parent)) };
        if info.is_null() {
            return Err(ENOMEM);
        }
        // SAFETY: `info` is valid, and is ours alone until it is registered. What it points to
        // lives until `destroy`.
        unsafe {
            bindings::get_device((*info).device);
            let data = data.into_foreign().cast::<PrivateData<D>>();
            (*info).par = data.cast();
            (*info).fbops = &raw const (*data).operations;
            (*info).pseudo_palette = (&raw mut (*data).pseudo_palette).cast();
            init_info(&mut *info, config.name, &aperture, &screen);

            let colours = &raw mut (*info).cmap;
            let registered = to_result(bindings::fb_alloc_cmap(colours, PALETTE_LEN, 1))
                .and_then(|()| to_result(bindings::fb_set_cmap(colours, info)))
                .and_then(|()| to_result(bindings::register_framebuffer(info)));
            match registered {
                Err(error) if (*info).node < 0 => {
                    PrivateData::<D>::destroy(info);
                    Err(error)
                }
                // INVARIANT: With a number it is registered, even if the console cannot use it.
                _ => Ok(Self { info, aperture }),
            }
        }
    }

    /// Returns the N of `/dev/fbN`.
    pub(crate) fn number(&self) -> i32 {
        // SAFETY: `info` is valid, and its number does not change.
        unsafe { (*self.info).node }
    }

    /// Stops the console from drawing while the device is suspended, or lets it draw again.
    pub(crate) fn set_suspended(&self, is_suspended: bool) {
        // SAFETY: `info` is registered, and we hold the lock that this needs.
        with_console_lock(|| unsafe { bindings::fb_set_suspend(self.info, is_suspended.into()) });
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // Revoke first: after unregistering, the node's mappings could be another framebuffer's.
        self.aperture.revoke();
        // The core frees the list of modes without waiting for a change of mode to end.
        with_console_lock(|| ());
        // SAFETY: By the invariants it is registered.
        unsafe { bindings::unregister_framebuffer(self.info) };
    }
}

fn with_console_lock(action: impl FnOnce()) {
    // SAFETY: The caller may sleep.
    unsafe { bindings::console_lock() };
    action();
    // SAFETY: We hold the lock.
    unsafe { bindings::console_unlock() };
}

fn init_info(info: &mut bindings::fb_info, name: &CStr, aperture: &Aperture, screen: &ScreenInfo) {
    info.node = -1;
    info.skip_vt_switch = true;
    screen.store(&mut info.var);
    info.__bindgen_anon_1.screen_base = aperture.as_ptr();

    let fixed = &mut info.fix;
    set_name(&mut fixed.id, name);
    (fixed.smem_start, fixed.smem_len) = (aperture.address(), aperture.len() as u32);
    (fixed.xpanstep, fixed.ypanstep) = (1, 1);
    screen.store_layout(fixed);

    // These ranges are so wide that tools which check a mode against them accept every mode.
    let monitor = &mut info.monspecs;
    (monitor.hfmin, monitor.hfmax) = (8_000, 70_000);
    (monitor.vfmin, monitor.vfmax) = (10, 100);
}
