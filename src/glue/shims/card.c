// SPDX-License-Identifier: GPL-2.0

#include <linux/ivtv.h>
#include <media/drv-intf/cx2341x.h>
#include <media/drv-intf/cx25840.h>
#include <media/i2c/ir-kbd-i2c.h>
#include <media/i2c/saa7115.h>
#include <media/tveeprom.h>

RUST_CONST(u64, RC_PROTO_BIT_OTHER);
RUST_CONST(u64, RC_PROTO_BIT_RC5);
RUST_CONST(u64, RC_PROTO_BIT_RC6_6A_32);
RUST_CONST(u64, RC_PROTO_BIT_RC6_MCE);
RUST_CONST(u64, RC_PROTO_BIT_UNKNOWN);

RUST_CONST(u32, IVTV_IOC_DMA_FRAME);
RUST_CONST(u32, IVTV_IOC_PASSTHROUGH_MODE);
RUST_CONST(u32, VIDIOC_INT_RESET);
