// SPDX-License-Identifier: GPL-2.0
/* Takes the driver's place where only the installing is tested, because it builds in seconds. */
#include <linux/module.h>

#include "version.h"

MODULE_AUTHOR("The ivtv-rs project");
MODULE_DESCRIPTION("Nothing");
MODULE_LICENSE("GPL");
MODULE_VERSION(IVTV_VERSION);
