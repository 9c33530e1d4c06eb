// SPDX-License-Identifier: GPL-2.0
/*
 * What Rust cannot reach by itself: inline functions and macros. This file is
 * both compiled and read by bindgen, and holds no logic.
 */

/* bindgen cannot evaluate function-like macros, but it can evaluate a constant. */
#ifdef __BINDGEN__
#define RUST_CONST(type, name) const type RUST_CONST_##name = name
#else
#define RUST_CONST(type, name) static_assert(true)
#endif

#include "../compat/shims/core.c"
#include "../compat/shims/debugfs.c"
#include "../media/shims/i2c.c"
#include "../compat/shims/module.c"
#include "../media/shims/subdev.c"
#include "shims/trace.c"
#include "../media/shims/v4l2.c"

#ifdef IVTV_ALSA
#include "../media/shims/alsa.c"
#endif

#ifdef IVTV_FB
#include "../media/shims/fb.c"
#endif
