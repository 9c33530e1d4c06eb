// SPDX-License-Identifier: GPL-2.0
/* Rust cannot export a symbol from a module. These two are defined in exports.rs. */

#include <linux/export.h>
#include <linux/module.h>

void *ivtv_switch_on(struct module *owner, const void *feature);
EXPORT_SYMBOL_GPL(ivtv_switch_on);

void ivtv_switch_off(void *ticket);
EXPORT_SYMBOL_GPL(ivtv_switch_off);
