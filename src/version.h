/* SPDX-License-Identifier: GPL-2.0 */

/* The only place that has the version. The packaging reads this line with sed. */
#define IVTV_VERSION "0.2.0"
