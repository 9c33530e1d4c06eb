// SPDX-License-Identifier: GPL-2.0

#include <linux/ivtvfb.h>
#include <linux/videodev2.h>

#include "../../uapi/linux/ivtvfb-blit.h"

RUST_CONST(u32, IVTVFB_IOC_COPY_AREA);
RUST_CONST(u32, IVTVFB_IOC_DMA_FRAME);
RUST_CONST(u32, IVTVFB_IOC_FILL_RECT);
