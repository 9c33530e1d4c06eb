// SPDX-License-Identifier: GPL-2.0

#include <linux/i2c.h>
#include <linux/i2c-algo-bit.h>
