// SPDX-License-Identifier: GPL-2.0

//! The `fb_ops` callbacks, which the framebuffer core and the console call.

use kernel::{
    error::from_result,
    ioctl::_IOC_SIZE,
    page::PAGE_SIZE,
    prelude::*,
    sync::atomic::Relaxed,
    types::ForeignOwnable,
    uaccess::UserSlice, //
};

use super::{
    bindings,
    BlankLevel,
    CopyArea,
    Driver,
    FillRect,
    ModuleGuard,
    PrivateData,
    ScreenInfo, //
};

type Info = *mut bindings::fb_info;

impl<D: Driver> PrivateData<D> {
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

    /// Has the driver check a mode, and then makes sure that the console can draw in it safely.
    pub(super) fn check_mode(&self, screen: &mut ScreenInfo) -> Result {
        /// fbdev's drawing code assumes at least this many pixels in each direction.
        const MIN_SIZE: u32 = 8;

        self.driver.check_mode(screen)?;
        let ((width, height), (virtual_width, virtual_height)) =
            (screen.visible.size, screen.virtual_size);
        let len = u64::from(screen.line_length()) * u64::from(virtual_height);
        let is_safe = len <= self.aperture.len() as u64
            && (MIN_SIZE..=virtual_width).contains(&width)
            && (MIN_SIZE..=virtual_height).contains(&height);
        is_safe.then_some(()).ok_or(EINVAL)
    }

    /// # Safety
    ///
    /// `info` is ours, and is not destroyed during `'a`.
    unsafe fn of<'a>(info: Info) -> &'a Self {
        // SAFETY: The private data of our `info` is a `Self`, and lives as long as it does.
        unsafe { &*(*info).par.cast() }
    }

    /// Runs an `action` that may sleep. Fails instead during an oops, which unblanks the console
    /// from any context, and once the aperture has been revoked.
    ///
    /// # Safety
    ///
    /// As for [`Self::of`].
    unsafe fn call_driver(info: Info, action: impl FnOnce(&Self) -> Result) -> c_int {
        // SAFETY: `info` is ours, and the shim only reads a flag.
        let (this, is_oops) = unsafe { (Self::of(info), bindings::rust_shim_oops_in_progress()) };
        from_result(|| match is_oops {
            true => Err(EBUSY),
            false if this.aperture.is_revoked() => Err(ENODEV),
            false => action(this).map(|()| 0),
        })
    }

    /// # Safety
    ///
    /// Only the framebuffer core calls this, and the functions below, with a reference to our
    /// `info`, and with pointers that are valid for the call.
    unsafe extern "C" fn open(info: Info, is_user: c_int) -> c_int {
        // SAFETY: `info` is ours.
        let this = unsafe { Self::of(info) };
        if is_user != 0 && this.open_files.fetch_add(1, Relaxed) == 0 {
            this.driver.first_open();
        }
        0
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn release(info: Info, is_user: c_int) -> c_int {
        // SAFETY: `info` is ours.
        let this = unsafe { Self::of(info) };
        if is_user != 0 && this.open_files.fetch_add(-1, Relaxed) == 1 {
            this.driver.last_close();
        }
        0
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn read(info: Info, to: *mut c_char, len: usize, at: *mut i64) -> isize {
        // SAFETY: `info` is ours, and so is the position during the call.
        let (aperture, at) = unsafe { (&Self::of(info).aperture, &mut *at) };
        from_result(|| {
            let start = usize::try_from(*at).unwrap_or(usize::MAX);
            let len = len.min(aperture.len().saturating_sub(start));
            let mut writer = UserSlice::new(UserPtr::from_ptr(to.cast()), len).writer();
            let mut page = KVec::from_elem(0, PAGE_SIZE, GFP_KERNEL)?;
            let mut done = 0;
            while done < len {
                page.truncate(len - done);
                let copied = aperture.read(start + done, &mut page);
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
            let room = this.aperture.len().checked_sub(start).ok_or(EFBIG)?;
            let data = UserSlice::new(UserPtr::from_addr(from.addr()), len.min(room));
            this.driver.write(start, data.reader())?;
            if len > room {
                return Err(if len > this.aperture.len() {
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
    unsafe extern "C" fn check_var(raw: *mut bindings::fb_var_screeninfo, info: Info) -> c_int {
        // SAFETY: `info` is ours, and so is `raw` during the call.
        unsafe {
            Self::call_driver(info, |this| {
                let mut screen = ScreenInfo::from_raw(&*raw)?;
                this.check_mode(&mut screen)?;
                screen.store(&mut *raw);
                Ok(())
            })
        }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn set_par(info: Info) -> c_int {
        // SAFETY: `info` is ours, and the caller holds the console's lock, which guards the mode.
        unsafe {
            Self::call_driver(info, |this| {
                let screen = ScreenInfo::from_raw(&(*info).var)?;
                this.aperture.flush();
                this.driver.set_mode(&screen)?;
                screen.store_layout(&mut (*info).fix);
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
            if let Some(entry) = this.pseudo_palette.get(index as usize) {
                entry.store(pixel, Relaxed);
            }
            Ok(())
        };
        // SAFETY: `info` is ours.
        unsafe { Self::call_driver(info, set) }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn blank(level: c_int, info: Info) -> c_int {
        // SAFETY: `info` is ours.
        unsafe { Self::call_driver(info, |this| this.driver.blank(BlankLevel::from_raw(level)?)) }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn pan(screen: *mut bindings::fb_var_screeninfo, info: Info) -> c_int {
        // SAFETY: `info` is ours, and `screen` is valid.
        unsafe {
            Self::call_driver(info, |this| {
                this.aperture.flush();
                this.driver.pan(((*screen).xoffset, (*screen).yoffset))
            })
        }
    }

    /// # Safety
    ///
    /// See [`Self::open`]. Only the console calls this, and it stays within the mode.
    unsafe extern "C" fn fill(info: Info, rect: *const bindings::fb_fillrect) {
        // SAFETY: `info` is ours, and `rect` is valid and within the mode.
        unsafe {
            let this = Self::of(info);
            let try_fill = |mut fill: FillRect| {
                let entry = this.pseudo_palette.get(fill.pixel as usize);
                fill.pixel = entry.map_or(fill.pixel, |pixel| pixel.load(Relaxed));
                this.driver.try_fill(&fill)
            };
            // Kernel messages are drawn in the context that printed them, which can be atomic.
            if !(bindings::rust_shim_may_sleep()
                && FillRect::from_raw(&*rect).is_some_and(try_fill))
            {
                bindings::cfb_fillrect(info, rect);
            }
        }
    }

    /// # Safety
    ///
    /// See [`Self::fill`].
    unsafe extern "C" fn copy(info: Info, area: *const bindings::fb_copyarea) {
        // SAFETY: `info` is ours, and `area` is valid and within the mode.
        unsafe {
            let copy = CopyArea::from_raw(&*area);
            if !(bindings::rust_shim_may_sleep() && Self::of(info).driver.try_copy(&copy)) {
                bindings::cfb_copyarea(info, area);
            }
        }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn ioctl(info: Info, command: c_uint, argument: c_ulong) -> c_int {
        let argument = UserSlice::new(UserPtr::from_addr(argument), _IOC_SIZE(command));
        let dispatch = |this: &Self| match command {
            bindings::FBIOGET_VBLANK => argument.writer().write(&this.driver.vblank()?.to_raw()),
            bindings::FBIO_WAITFORVSYNC => this.driver.wait_for_vsync(),
            _ => this.driver.ioctl(command, argument),
        };
        // SAFETY: `info` is ours.
        unsafe { Self::call_driver(info, dispatch) }
    }

    /// # Safety
    ///
    /// See [`Self::open`].
    unsafe extern "C" fn mmap(info: Info, vma: *mut bindings::vm_area_struct) -> c_int {
        // SAFETY: `info` is ours, and keeps the aperture. The mapped file keeps `info`.
        unsafe { Self::call_driver(info, |this| this.aperture.map(vma)) }
    }

    /// # Safety
    ///
    /// `info` is ours, is not registered, and is not used again.
    pub(super) unsafe extern "C" fn destroy(info: Info) {
        // SAFETY: Nothing uses `info` any more. Each step undoes one of `Registration::new`.
        unsafe {
            let _shared = KBox::<Self>::from_foreign((*info).par);
            bindings::fb_dealloc_cmap(&raw mut (*info).cmap);
            bindings::put_device((*info).device);
            bindings::framebuffer_release(info);
        }
    }
}
