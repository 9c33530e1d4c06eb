// SPDX-License-Identifier: GPL-2.0
/* All of the driver's shims. */

#include "../compat/shims.c"
#include "../media/shims.c"
#include "shims/card.c"
#include "shims/trace.c"
#include "shims/tuner.c"
#include "shims/version.c"

#ifdef MEDIA_FB
#include "shims/ivtvfb.c"
#endif
