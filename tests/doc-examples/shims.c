// SPDX-License-Identifier: GPL-2.0

#include "compat/shims.c"
#include "media/shims.c"
