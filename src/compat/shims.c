// SPDX-License-Identifier: GPL-2.0
/*
 * What Rust cannot reach by itself: inline functions and macros. Shims are both
 * compiled and read by bindgen, and hold no logic. A module includes this file
 * ahead of any others.
 */

/* bindgen cannot evaluate function-like macros, but it can evaluate a constant. */
#ifdef __BINDGEN__
#define RUST_CONST(type, name) const type RUST_CONST_##name = name
#else
#define RUST_CONST(type, name) static_assert(true)
#endif

#include "shims/core.c"
#include "shims/debugfs.c"
#include "shims/module.c"
#include "shims/spinlock.c"
#include "shims/srcu.c"
