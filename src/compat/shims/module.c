// SPDX-License-Identifier: GPL-2.0

#include <linux/kmod.h>
#include <linux/module.h>

/*
 * free_module() starts by waiting for the module's kobject to be released. Without sysfs there is
 * no kobject, and an ordinary module reference has to do.
 */
void rust_shim_module_kobject_get(struct module *module)
{
#if defined(CONFIG_MODULES) && defined(CONFIG_SYSFS)
	kobject_get(module ? &module->mkobj.kobj : NULL);
#else
	__module_get(module);
#endif
}

void rust_shim_module_kobject_put(struct module *module)
{
#if defined(CONFIG_MODULES) && defined(CONFIG_SYSFS)
	kobject_put(module ? &module->mkobj.kobj : NULL);
#else
	module_put(module);
#endif
}

void rust_shim_request_module_nowait(const char *name)
{
	request_module_nowait("%s", name);
}
