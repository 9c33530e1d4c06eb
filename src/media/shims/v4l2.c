// SPDX-License-Identifier: GPL-2.0

#include <media/v4l2-ctrls.h>
#include <media/v4l2-device.h>
#include <media/v4l2-event.h>
#include <media/v4l2-ioctl.h>

RUST_CONST(u32, V4L2_PIX_FMT_GREY);
RUST_CONST(u32, V4L2_PIX_FMT_MPEG);
RUST_CONST(u32, V4L2_PIX_FMT_NV12);
RUST_CONST(u32, V4L2_PIX_FMT_NV12_16L16);
RUST_CONST(u32, V4L2_PIX_FMT_PAL8);
RUST_CONST(u32, V4L2_PIX_FMT_RGB32);
RUST_CONST(u32, V4L2_PIX_FMT_RGB444);
RUST_CONST(u32, V4L2_PIX_FMT_RGB555);
RUST_CONST(u32, V4L2_PIX_FMT_RGB565);
RUST_CONST(u32, V4L2_PIX_FMT_YUV32);
RUST_CONST(u32, V4L2_PIX_FMT_YUV420);
RUST_CONST(u32, V4L2_PIX_FMT_YUV444);
RUST_CONST(u32, V4L2_PIX_FMT_YUV555);
RUST_CONST(u32, V4L2_PIX_FMT_YUV565);
RUST_CONST(u32, V4L2_PIX_FMT_YUYV);
RUST_CONST(u32, V4L2_PIX_FMT_YVU420);

RUST_CONST(v4l2_std_id, V4L2_STD_525_60);
RUST_CONST(v4l2_std_id, V4L2_STD_ALL);
RUST_CONST(v4l2_std_id, V4L2_STD_MN);
RUST_CONST(v4l2_std_id, V4L2_STD_NTSC);
RUST_CONST(v4l2_std_id, V4L2_STD_NTSC_M);
RUST_CONST(v4l2_std_id, V4L2_STD_NTSC_M_JP);
RUST_CONST(v4l2_std_id, V4L2_STD_NTSC_M_KR);
RUST_CONST(v4l2_std_id, V4L2_STD_PAL);
RUST_CONST(v4l2_std_id, V4L2_STD_PAL_60);
RUST_CONST(v4l2_std_id, V4L2_STD_PAL_BG);
RUST_CONST(v4l2_std_id, V4L2_STD_PAL_DK);
RUST_CONST(v4l2_std_id, V4L2_STD_PAL_H);
RUST_CONST(v4l2_std_id, V4L2_STD_PAL_I);
RUST_CONST(v4l2_std_id, V4L2_STD_PAL_M);
RUST_CONST(v4l2_std_id, V4L2_STD_PAL_N);
RUST_CONST(v4l2_std_id, V4L2_STD_PAL_Nc);
RUST_CONST(v4l2_std_id, V4L2_STD_SECAM);
RUST_CONST(v4l2_std_id, V4L2_STD_SECAM_B);
RUST_CONST(v4l2_std_id, V4L2_STD_SECAM_DK);
RUST_CONST(v4l2_std_id, V4L2_STD_SECAM_G);
RUST_CONST(v4l2_std_id, V4L2_STD_SECAM_H);
RUST_CONST(v4l2_std_id, V4L2_STD_SECAM_L);
RUST_CONST(v4l2_std_id, V4L2_STD_SECAM_LC);

RUST_CONST(u32, VIDIOC_DQEVENT);
RUST_CONST(u32, VIDIOC_QUERYCAP);
RUST_CONST(u32, VIDIOC_S_CTRL);
RUST_CONST(u32, VIDIOC_S_EXT_CTRLS);

RUST_CONST(__poll_t, EPOLLERR);
RUST_CONST(__poll_t, EPOLLHUP);
RUST_CONST(__poll_t, EPOLLIN);
RUST_CONST(__poll_t, EPOLLOUT);
RUST_CONST(__poll_t, EPOLLPRI);
RUST_CONST(__poll_t, EPOLLRDNORM);
RUST_CONST(__poll_t, EPOLLWRNORM);

__poll_t rust_shim_poll_requested_events(const poll_table *table)
{
	return poll_requested_events(table);
}

void rust_shim_poll_wait_for_events(struct file *file, struct v4l2_fh *fh, poll_table *table)
{
	poll_wait(file, &fh->wait, table);
}

bool rust_shim_video_is_registered(struct video_device *node)
{
	return video_is_registered(node);
}

int rust_shim_wait_for_event(struct v4l2_fh *fh)
{
	return wait_event_interruptible(fh->wait,
					v4l2_event_pending(fh) || !video_is_registered(fh->vdev));
}

struct v4l2_fh *rust_shim_file_to_v4l2_fh(struct file *file)
{
	return file_to_v4l2_fh(file);
}

int rust_shim_v4l2_ctrl_handler_init(struct v4l2_ctrl_handler *handler)
{
	return v4l2_ctrl_handler_init(handler, 0);
}

int rust_shim_v4l2_ctrl_s_ctrl(struct v4l2_ctrl *control, s32 value)
{
	return v4l2_ctrl_s_ctrl(control, value);
}

void rust_shim_v4l2_ctrl_grab(struct v4l2_ctrl *control, bool grabbed)
{
	v4l2_ctrl_grab(control, grabbed);
}

int rust_shim_v4l2_ctrl_modify_range(struct v4l2_ctrl *control, s64 min, s64 max, u64 step, s64 def)
{
	return v4l2_ctrl_modify_range(control, min, max, step, def);
}

void rust_shim_device_attr_init(struct device_attribute *attribute, const char *name, umode_t mode,
				ssize_t (*show)(struct device *, struct device_attribute *, char *))
{
	*attribute = (struct device_attribute){ .attr = { .name = name, .mode = mode }, .show = show };
	sysfs_attr_init(&attribute->attr);
}

int rust_shim_device_create_file(struct device *device, struct device_attribute *attribute)
{
	return device_create_file(device, attribute);
}

void rust_shim_mutex_lock(struct mutex *lock)
{
	mutex_lock(lock);
}

void rust_shim_mutex_unlock(struct mutex *lock)
{
	mutex_unlock(lock);
}
