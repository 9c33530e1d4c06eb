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

#include "shims/core.c"
#include "shims/debugfs.c"
#include "shims/i2c.c"
#include "shims/module.c"
#include "shims/subdev.c"
#include "shims/trace.c"
#include "shims/v4l2.c"

#ifdef IVTV_ALSA
#include "shims/alsa.c"
#endif

#ifdef IVTV_FB
#include "shims/fb.c"
#endif
