/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The blitter of a cx23415, through the framebuffer device.
 *
 * These ioctls fail with EINVAL unless ivtvfb was loaded with osd_blitter=1.
 * A rectangle must lie within the virtual screen, and be at most 720 by 576 pixels.
 *
 * Their numbers follow that of IVTVFB_IOC_DMA_FRAME in <linux/ivtvfb.h>, and are the same for
 * 32-bit and 64-bit processes.
 */

#ifndef _UAPI_LINUX_IVTVFB_BLIT_H
#define _UAPI_LINUX_IVTVFB_BLIT_H

#include <linux/fb.h>
#include <linux/ioctl.h>

/* Fills a rectangle. color is a pixel value, and rop is ROP_COPY or ROP_XOR. */
#define IVTVFB_IOC_FILL_RECT	_IOW('V', 193, struct fb_fillrect)

/* Copies a rectangle. The source and the destination may overlap. */
#define IVTVFB_IOC_COPY_AREA	_IOW('V', 194, struct fb_copyarea)

#endif
