// SPDX-License-Identifier: GPL-2.0

#include <linux/debugfs.h>

void *rust_shim_debugfs_create_dir(const char *name)
{
	return debugfs_create_dir(name, NULL);
}

void rust_shim_debugfs_create_file(const char *name, umode_t mode, void *parent, void *data,
				   const void *fops)
{
	debugfs_create_file(name, mode, parent, data, (const struct file_operations *)fops);
}

void rust_shim_debugfs_remove(void *dentry)
{
	debugfs_remove(dentry);
}
