// SPDX-License-Identifier: GPL-2.0

#include "shims/i2c.c"
#include "shims/subdev.c"
#include "shims/v4l2.c"
#include "shims/vb2.c"

#ifdef MEDIA_ALSA
#include "shims/alsa.c"
#endif

#ifdef MEDIA_FB
#include "shims/fb.c"
#endif
