// SPDX-License-Identifier: GPL-2.0

//! What the framebuffer core and the console call.

use kernel::{
    error::from_result,
    page::PAGE_SIZE,
    prelude::*,
    sync::atomic::Relaxed,
    types::ForeignOwnable,
    uaccess::UserSlice, //
};

use super::{
    bindings,
    layout,
    CopyArea,
    Driver,
    FillRect,
    ModuleGuard,
    ScreenInfo,
    Shared, //
};

type Info = *mut bindings::fb_info;

impl<D: Driver> Shared<D> {
    pub(super) fn operations(owner: &ModuleGuard) -> bindings::fb_ops {
        bindings::fb_ops {
            owner: owner.as_raw(),
            fb_open: Some(Self::open),
            fb_release: Some(Self::release),
            fb_read: Some(Self::read),
            fb_write: Some(Self::write),
            fb_check_var: Some(Self::check_var),
            fb_set_par: Some(Self::set_par),
            fb_setcolreg: Some(Self::set_colour),
            fb_blank: Some(Self::blank),
            fb_pan_display: Some(Self::pan),
            fb_fillrect: Some(Self::fill),
            fb_copyarea: Some(Self::copy),
            fb_imageblit: Some(bindings::cfb_imageblit),
            fb_ioctl: Some(Self::ioctl),
            fb_compat_ioctl: Some(Self::ioctl),
            fb_mmap: Some(Self::mmap),
            fb_destroy: Some(Self::destroy),
            ..Default::default()
        }
    }

    /// Whatever the driver says, the console must not be given a mode that overruns the window.
    pub(super) fn check(&self, screen: &mut ScreenInfo) -> Result {
        self.driver.check_mode(screen)?;
        let len = u64::from(layout(screen).0) * u64::from(screen.yres_virtual);
        let is_safe = matches!(screen.bits_per_pixel, 8 | 16 | 32)
            && len <= self.window.len() as u64
            && (1..=screen.xres_virtual).contains(&screen.xres)
            && (1..=screen.yres_virtual).contains(&screen.yres);
        is_safe.then_some(()).ok_or(EINVAL)
    }

    /// # Safety
    ///
    /// `info` is ours, and is not destroyed during `'a`.
    unsafe fn of<'a>(info: Info) -> &'a Self {
        // SAFETY: The caller's promise.
        unsafe { &*(*info).par.cast() }
    }

    /// Runs what may sleep, unless the console is waking up for a crash, or the device has gone.
    ///
    /// # Safety
    ///
    /// As for [`Self::of`].
    unsafe fn serve(info: Info, action: impl FnOnce(&Self) -> Result) -> c_int {
        // SAFETY: The caller's promise.
        let (this, is_crash) = unsafe { (Self::of(info), bindings::rust_shim_oops_in_progress()) };
        from_result(|| match is_crash {
            true => Err(EBUSY),
            false if this.window.is_revoked() => Err(ENODEV),
            false => action(this).map(|()| 0),
        })
    }

    /// # Safety
    ///
    /// Only the framebuffer core calls this, and the functions below, with a reference to our
    /// `info`, and with pointers that are valid for the call.
    unsafe extern "C" fn open(info: Info, is_process: c_int) -> c_int {
        // SAFETY: `info` is ours.
        let this = unsafe { Self::of(info) };
        if is_process != 0 && this.open_files.fetch_add(1, Relaxed) == 0 {
            this.driver.set_open(true);
        }
        0
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn release(info: Info, is_process: c_int) -> c_int {
        // SAFETY: `info` is ours.
        let this = unsafe { Self::of(info) };
        if is_process != 0 && this.open_files.fetch_add(-1, Relaxed) == 1 {
            this.driver.set_open(false);
        }
        0
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn read(info: Info, to: *mut c_char, len: usize, at: *mut i64) -> isize {
        // SAFETY: `info` is ours, and so is the position during the call.
        let (window, at) = unsafe { (&Self::of(info).window, &mut *at) };
        from_result(|| {
            let start = usize::try_from(*at).unwrap_or(usize::MAX);
            let len = len.min(window.len().saturating_sub(start));
            let mut writer = UserSlice::new(UserPtr::from_ptr(to.cast()), len).writer();
            let mut page = KVec::from_elem(0, PAGE_SIZE, GFP_KERNEL)?;
            let mut done = 0;
            while done < len {
                page.truncate(len - done);
                let copied = window.read(start + done, &mut page);
                match copied.and_then(|()| writer.write_slice(&page)) {
                    Ok(()) => done += page.len(),
                    Err(error) if done == 0 => return Err(error),
                    Err(_) => break,
                }
            }
            *at += done as i64;
            Ok(done as isize)
        })
    }

    /// Data that does not fit is an error, but what does fit is written all the same.
    ///
    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn write(info: Info, from: *const c_char, len: usize, at: *mut i64) -> isize {
        // SAFETY: `info` is ours, and so is the position during the call.
        let (this, at) = unsafe { (Self::of(info), &mut *at) };
        from_result(|| {
            let start = usize::try_from(*at).map_err(|_| EFBIG)?;
            let room = this.window.len().checked_sub(start).ok_or(EFBIG)?;
            let data = UserSlice::new(UserPtr::from_addr(from.addr()), len.min(room));
            this.driver.write(start, data.reader())?;
            if len > room {
                return Err(if len > this.window.len() {
                    EFBIG
                } else {
                    ENOSPC
                });
            }
            *at += len as i64;
            Ok(len as isize)
        })
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn check_var(screen: *mut ScreenInfo, info: Info) -> c_int {
        // SAFETY: `info` is ours, and so is `screen` during the call.
        unsafe { Self::serve(info, |this| this.check(&mut *screen)) }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn set_par(info: Info) -> c_int {
        // SAFETY: `info` is ours, and the caller holds the console's lock, which guards the mode.
        unsafe {
            Self::serve(info, |this| {
                let screen = (*info).var;
                this.window.flush();
                this.driver.set_mode(&screen)?;
                ((*info).fix.line_length, (*info).fix.visual) = layout(&screen);
                Ok(())
            })
        }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn set_colour(
        index: c_uint,
        red: c_uint,
        green: c_uint,
        blue: c_uint,
        alpha: c_uint,
        info: Info,
    ) -> c_int {
        let colour = u32::from_be_bytes([alpha, red, green, blue].map(|it| (it >> 8) as u8));
        let set = |this: &Self| {
            let pixel = this.driver.set_colour(index.try_into()?, colour)?;
            if let Some(entry) = this.console_pixels.get(index as usize) {
                entry.store(pixel, Relaxed);
            }
            Ok(())
        };
        // SAFETY: `info` is ours.
        unsafe { Self::serve(info, set) }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn blank(level: c_int, info: Info) -> c_int {
        // SAFETY: `info` is ours.
        unsafe { Self::serve(info, |this| this.driver.blank(level.try_into()?)) }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn pan(screen: *mut ScreenInfo, info: Info) -> c_int {
        // SAFETY: `info` is ours, and `screen` is valid.
        unsafe {
            Self::serve(info, |this| {
                this.window.flush();
                this.driver.pan((*screen).xoffset, (*screen).yoffset)
            })
        }
    }

    /// # Safety
    ///
    /// See [`Self::open`]. The console, which alone calls it, keeps within the mode.
    unsafe extern "C" fn fill(info: Info, rect: *const FillRect) {
        // SAFETY: The caller's promise.
        unsafe {
            let (this, mut fill) = (Self::of(info), *rect);
            let pixel = this.console_pixels.get(fill.color as usize);
            fill.color = pixel.map_or(fill.color, |pixel| pixel.load(Relaxed));
            // The kernel's own messages are drawn wherever they are printed.
            if !(bindings::rust_shim_may_sleep() && this.driver.try_fill(&fill)) {
                bindings::cfb_fillrect(info, rect);
            }
        }
    }

    /// # Safety
    ///
    /// See [`Self::fill`].
    unsafe extern "C" fn copy(info: Info, area: *const CopyArea) {
        // SAFETY: The caller's promise.
        unsafe {
            if !(bindings::rust_shim_may_sleep() && Self::of(info).driver.try_copy(&*area)) {
                bindings::cfb_copyarea(info, area);
            }
        }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn ioctl(info: Info, command: c_uint, argument: c_ulong) -> c_int {
        let argument = UserPtr::from_addr(argument);
        // SAFETY: `info` is ours.
        unsafe { Self::serve(info, |this| this.driver.ioctl(command, argument)) }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn mmap(info: Info, vma: *mut bindings::vm_area_struct) -> c_int {
        // SAFETY: `info` is ours, and keeps the window. The file that is being mapped keeps `info`.
        unsafe { Self::serve(info, |this| this.window.map(vma)) }
    }

    /// # Safety
    ///
    /// `info` is ours, is not registered, and is not used again.
    pub(super) unsafe extern "C" fn destroy(info: Info) {
        // SAFETY: The caller's promise. Each step undoes one of `Registration::new`.
        unsafe {
            let _shared = KBox::<Self>::from_foreign((*info).par);
            bindings::fb_dealloc_cmap(&raw mut (*info).cmap);
            bindings::put_device((*info).device);
            bindings::framebuffer_release(info);
        }
    }
}
