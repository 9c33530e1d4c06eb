// SPDX-License-Identifier: GPL-2.0

//! A framebuffer of packed pixels in a device's memory, which can go away while it is in use.

mod operations;
pub(crate) mod uapi;
mod window;

use kernel::{
    device::Device,
    error::to_result,
    prelude::*,
    sync::{
        atomic::Atomic,
        Arc, //
    },
    types::ForeignOwnable,
    uaccess::UserSliceReader, //
};

use self::uapi::{
    CopyArea,
    FillRect,
    ScreenInfo, //
};
pub(crate) use self::window::Window;
use crate::compat::{
    bindings,
    global::ModuleGuard,
    raw_device,
    set_name, //
};

const PALETTE_LEN: c_int = 256;
const CONSOLE_COLOURS: usize = 16;

/// The device behind a framebuffer.
///
/// Every method may sleep, most under the console's lock, and can still be running, or be called,
/// after the [`Registration`] has been dropped.
pub(crate) trait Driver: Send + Sync + 'static {
    /// Tells of the first open by a process, and of the last close.
    fn set_open(&self, is_open: bool);

    /// Refuses `screen`, or adjusts it to a mode that can be set.
    fn check_mode(&self, screen: &mut ScreenInfo) -> Result;

    fn set_mode(&self, screen: &ScreenInfo) -> Result;

    fn pan(&self, x: u32, y: u32) -> Result;

    /// Defines a colour, given as `0xAARRGGBB`, and returns the pixel that shows it.
    fn set_colour(&self, index: u8, colour: u32) -> Result<u32>;

    /// Takes one of [`uapi::blank`].
    fn blank(&self, level: u32) -> Result;

    /// Puts `data`, which fits, into the window.
    fn write(&self, offset: usize, data: UserSliceReader) -> Result;

    /// Serves 32-bit processes too.
    fn ioctl(&self, command: u32, argument: UserPtr) -> Result;

    /// Draws for the console, with `rect.color` as a pixel. If it declines, the processor does.
    fn try_fill(&self, rect: &FillRect) -> bool;

    /// As [`Driver::try_fill`].
    fn try_copy(&self, area: &CopyArea) -> bool;
}

/// Describes a framebuffer.
pub(crate) struct Config<'a> {
    pub(crate) name: &'a CStr,
    pub(crate) window: Arc<Window>,
    /// The mode to start in.
    pub(crate) screen: ScreenInfo,
}

/// What an `fb_info` has as its private data, until the last file is closed.
struct Shared<D> {
    operations: bindings::fb_ops,
    driver: D,
    window: Arc<Window>,
    console_pixels: [Atomic<u32>; CONSOLE_COLOURS],
    /// Changes under the `fb_info`'s lock.
    open_files: Atomic<isize>,
    /// Last, so that the module stays until the rest has been dropped.
    _owner: ModuleGuard,
}

/// A registered framebuffer. Dropping this cuts its files and mappings off, and does not wait for
/// them to be closed.
///
/// Making, suspending and dropping it take the console's lock, and can call the [`Driver`].
///
/// # Invariants
///
/// `info` is registered.
pub(crate) struct Registration {
    info: *mut bindings::fb_info,
    window: Arc<Window>,
}

// SAFETY: Any thread may unregister a framebuffer.
unsafe impl Send for Registration {}

impl Registration {
    pub(crate) fn new<D: Driver>(
        parent: &Device,
        owner: ModuleGuard,
        config: Config<'_>,
        driver: D,
    ) -> Result<Self> {
        let (window, mut screen) = (config.window, config.screen);
        let shared = Shared {
            operations: Shared::<D>::operations(&owner),
            driver,
            window: window.clone(),
            console_pixels: core::array::from_fn(|_| Atomic::new(0)),
            open_files: Atomic::new(0),
            _owner: owner,
        };
        let shared = KBox::new(shared, GFP_KERNEL)?;
        shared.check(&mut screen)?;
        shared.driver.set_mode(&screen)?;

        // SAFETY: The parent is valid, and is referenced until the framebuffer is destroyed.
        let info = unsafe { bindings::framebuffer_alloc(0, raw_device(parent)) };
        if info.is_null() {
            return Err(ENOMEM);
        }
        // SAFETY: `info` is valid, and is ours alone until it is registered. What it points to
        // lives until `destroy`.
        unsafe {
            bindings::get_device((*info).device);
            let shared = shared.into_foreign().cast::<Shared<D>>();
            (*info).par = shared.cast();
            (*info).fbops = &raw const (*shared).operations;
            (*info).pseudo_palette = (&raw mut (*shared).console_pixels).cast();
            describe(&mut *info, config.name, &window, screen);

            let colours = &raw mut (*info).cmap;
            let registered = to_result(bindings::fb_alloc_cmap(colours, PALETTE_LEN, 1))
                .and_then(|()| to_result(bindings::fb_set_cmap(colours, info)))
                .and_then(|()| to_result(bindings::register_framebuffer(info)));
            match registered {
                Err(error) if (*info).node < 0 => {
                    Shared::<D>::destroy(info);
                    Err(error)
                }
                // INVARIANT: With a number it is registered, even if the console cannot use it.
                _ => Ok(Self { info, window }),
            }
        }
    }

    pub(crate) fn number(&self) -> i32 {
        // SAFETY: `info` is valid, and its number does not change.
        unsafe { (*self.info).node }
    }

    /// Keeps the console off the device's memory, or lets it back.
    pub(crate) fn set_suspended(&self, is_suspended: bool) {
        // SAFETY: `info` is registered, and we hold the lock that this needs.
        with_console(|| unsafe { bindings::fb_set_suspend(self.info, is_suspended.into()) });
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // First, while the node cannot yet be another framebuffer's.
        self.window.revoke();
        // The core frees the list of modes without waiting for a change of mode to end.
        with_console(|| ());
        // SAFETY: By the invariants it is registered.
        unsafe { bindings::unregister_framebuffer(self.info) };
    }
}

fn with_console(action: impl FnOnce()) {
    // SAFETY: The caller may sleep.
    unsafe { bindings::console_lock() };
    action();
    // SAFETY: We hold the lock.
    unsafe { bindings::console_unlock() };
}

fn describe(info: &mut bindings::fb_info, name: &CStr, window: &Window, screen: ScreenInfo) {
    info.node = -1;
    info.skip_vt_switch = true;
    info.var = screen;
    info.__bindgen_anon_1.screen_base = window.as_ptr();

    let fixed = &mut info.fix;
    set_name(&mut fixed.id, name);
    (fixed.smem_start, fixed.smem_len) = (window.address(), window.len() as u32);
    (fixed.xpanstep, fixed.ypanstep) = (1, 1);
    (fixed.line_length, fixed.visual) = layout(&screen);

    // So wide that tools which check a mode against them accept any.
    let monitor = &mut info.monspecs;
    (monitor.hfmin, monitor.hfmax) = (8_000, 70_000);
    (monitor.vfmin, monitor.vfmax) = (10, 100);
}

/// Returns the bytes in a row, and the kind of colour.
fn layout(screen: &ScreenInfo) -> (u32, u32) {
    let row_len = screen
        .xres_virtual
        .saturating_mul(screen.bits_per_pixel / 8);
    match screen.bits_per_pixel {
        8 => (row_len, bindings::FB_VISUAL_PSEUDOCOLOR),
        _ => (row_len, bindings::FB_VISUAL_TRUECOLOR),
    }
}
