// SPDX-License-Identifier: GPL-2.0

#include <linux/module.h>

#include "../../version.h"

/* Rust's module macro has no key for this. */
MODULE_VERSION(IVTV_VERSION);

const char *rust_shim_version(void)
{
	return IVTV_VERSION;
}
