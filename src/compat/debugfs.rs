// SPDX-License-Identifier: GPL-2.0

//! A debugfs file that keeps the module loaded while it is open.
//!
//! The operations of `kernel::debugfs` have no owner, yet they are in the module, and debugfs
//! reads them when a file is closed.

use kernel::{
    bindings::{
        file,
        file_operations,
        inode,
        seq_file, //
    },
    prelude::*,
    seq_file::SeqFile,
    sync::Arc, //
};

use super::{
    bindings,
    module::ModuleGuard,
    this_module, //
};

/// The contents of a read-only file.
pub(crate) trait Show: Send + Sync + 'static {
    /// Prints the contents. It may sleep.
    fn show(&self, to: &SeqFile);
}

/// A directory at the top of debugfs, with one read-only file. Dropping this removes both.
///
/// # Invariants
///
/// `dentry` is what `debugfs_create_dir` returned. The file's private data points to `_data`'s `T`.
pub(crate) struct Dir<T: Show> {
    dentry: *mut c_void,
    _data: Arc<T>,
    _module: ModuleGuard,
}

// SAFETY: Any thread may remove the directory, and `T` is `Send` and `Sync`.
unsafe impl<T: Show> Send for Dir<T> {}
// SAFETY: A shared reference gives access to nothing.
unsafe impl<T: Show> Sync for Dir<T> {}

impl<T: Show> Dir<T> {
    const OPERATIONS: &'static file_operations = &file_operations {
        owner: this_module().cast(),
        open: Some(Self::open),
        read: Some(kernel::bindings::seq_read),
        llseek: Some(kernel::bindings::seq_lseek),
        release: Some(kernel::bindings::single_release),
        ..pin_init::zeroed()
    };

    /// Creates the directory and its file. As usual with debugfs, a failure is not reported.
    pub(crate) fn with_file(name: &CStr, file_name: &CStr, data: Arc<T>) -> Self {
        // SAFETY: The names are copied, and the operations are static and expect a `T`. Debugfs
        // accepts an error as a parent.
        let dentry = unsafe {
            let dentry = bindings::rust_shim_debugfs_create_dir(name.as_char_ptr());
            bindings::rust_shim_debugfs_create_file(
                file_name.as_char_ptr(),
                0o400,
                dentry,
                Arc::as_ptr(&data).cast_mut().cast(),
                core::ptr::from_ref(Self::OPERATIONS).cast(),
            );
            dentry
        };
        // INVARIANT: Established just above.
        Self {
            dentry,
            _data: data,
            _module: ModuleGuard::this_module(),
        }
    }

    /// # Safety
    ///
    /// Only debugfs calls this, for the file of a `Dir<T>`.
    unsafe extern "C" fn open(inode: *mut inode, file: *mut file) -> c_int {
        // SAFETY: Both are valid for the call, and the private data is the `T` that `show` expects.
        unsafe { kernel::bindings::single_open(file, Some(Self::show), (*inode).i_private) }
    }

    /// # Safety
    ///
    /// `to` comes from [`Self::open`], and its file has not been removed.
    unsafe extern "C" fn show(to: *mut seq_file, _: *mut c_void) -> c_int {
        // SAFETY: The `Dir` keeps the `T` until the file is removed, and `to` is locked.
        let (data, to) = unsafe { (&*(*to).private.cast::<T>(), SeqFile::from_raw(to)) };
        data.show(to);
        0
    }
}

impl<T: Show> Drop for Dir<T> {
    fn drop(&mut self) {
        // SAFETY: By the invariants `dentry` is ours. Removal waits for readers of the file.
        unsafe { bindings::rust_shim_debugfs_remove(self.dentry) };
    }
}
