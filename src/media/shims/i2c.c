// SPDX-License-Identifier: GPL-2.0

#include <linux/i2c.h>
#include <linux/i2c-algo-bit.h>
#include <media/i2c/ir-kbd-i2c.h>
#include <media/tveeprom.h>

RUST_CONST(u64, RC_PROTO_BIT_OTHER);
RUST_CONST(u64, RC_PROTO_BIT_RC5);
RUST_CONST(u64, RC_PROTO_BIT_RC6_6A_32);
RUST_CONST(u64, RC_PROTO_BIT_RC6_MCE);
RUST_CONST(u64, RC_PROTO_BIT_UNKNOWN);
