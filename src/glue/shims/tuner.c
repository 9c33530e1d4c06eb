// SPDX-License-Identifier: GPL-2.0

#include <media/tuner.h>
#include <media/v4l2-device.h>

void rust_shim_tuner_s_type_addr(struct v4l2_device *dev, u32 groups, struct tuner_setup *setup)
{
	v4l2_device_mask_call_all(dev, groups, tuner, s_type_addr, setup);
}

/* The tuner's private header is missing from a kernel's headers package. */
#if __has_include("xc2028.h")
#include "xc2028.h"

bool rust_shim_configure_xc2028(struct v4l2_device *dev, u32 groups, int message_limit)
{
	struct xc2028_ctrl control = { .fname = XC2028_DEFAULT_FIRMWARE, .max_len = message_limit };
	struct v4l2_priv_tun_config config = { .tuner = TUNER_XC2028, .priv = &control };

	v4l2_device_mask_call_all(dev, groups, tuner, s_config, &config);
	return true;
}
#else
bool rust_shim_configure_xc2028(struct v4l2_device *dev, u32 groups, int message_limit)
{
	return false;
}
#endif
