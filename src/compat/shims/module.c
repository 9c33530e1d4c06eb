// SPDX-License-Identifier: GPL-2.0

#include <linux/kmod.h>
#include <linux/mutex.h>

struct mutex *rust_shim_global_mutex(void)
{
	static DEFINE_MUTEX(ivtv_global_mutex);

	return &ivtv_global_mutex;
}

void rust_shim_request_module_nowait(const char *name)
{
	request_module_nowait("%s", name);
}
