// SPDX-License-Identifier: GPL-2.0
/* Rust cannot export a symbol from a module. These two are defined in exports.rs. */

#include <linux/export.h>
#include <linux/module.h>

int ivtv_register_feature(struct module *owner, const void *feature);
EXPORT_SYMBOL_GPL(ivtv_register_feature);

void ivtv_unregister_feature(const void *feature);
EXPORT_SYMBOL_GPL(ivtv_unregister_feature);
