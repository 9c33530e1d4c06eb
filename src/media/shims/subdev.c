// SPDX-License-Identifier: GPL-2.0

#include <media/v4l2-device.h>

/* Calls an operation on each subdevice in @groups that has it, or on all if @groups is 0. */
#define SUBDEV_CALL(ops, op, arguments, parameters...)					\
void rust_shim_##ops##_##op(struct v4l2_device *dev, u32 groups, ##parameters)		\
{											\
	v4l2_device_mask_call_all(dev, groups, ops, op arguments);			\
}
#define WITH(arguments...) , arguments

SUBDEV_CALL(core, load_fw, )
SUBDEV_CALL(core, log_status, )
SUBDEV_CALL(core, reset, WITH(value), u32 value)
SUBDEV_CALL(tuner, s_radio, )
SUBDEV_CALL(tuner, g_tuner, WITH(tuner), struct v4l2_tuner *tuner)
SUBDEV_CALL(tuner, s_tuner, WITH(tuner), const struct v4l2_tuner *tuner)
SUBDEV_CALL(tuner, g_frequency, WITH(frequency), struct v4l2_frequency *frequency)
SUBDEV_CALL(tuner, s_frequency, WITH(frequency), const struct v4l2_frequency *frequency)
SUBDEV_CALL(audio, s_clock_freq, WITH(hertz), u32 hertz)
SUBDEV_CALL(audio, s_routing, WITH(input, output, 0), u32 input, u32 output)
SUBDEV_CALL(audio, s_stream, WITH(on), bool on)
SUBDEV_CALL(video, s_crystal_freq, WITH(hertz, flags), u32 hertz, u32 flags)
SUBDEV_CALL(video, s_routing, WITH(input, output, 0), u32 input, u32 output)
SUBDEV_CALL(video, s_std, WITH(standard), v4l2_std_id standard)
SUBDEV_CALL(video, s_std_output, WITH(standard), v4l2_std_id standard)
SUBDEV_CALL(video, s_stream, WITH(on), bool on)
SUBDEV_CALL(vbi, decode_vbi_line, WITH(line), struct v4l2_decode_vbi_line *line)
SUBDEV_CALL(vbi, g_sliced_fmt, WITH(format), struct v4l2_sliced_vbi_format *format)
SUBDEV_CALL(vbi, s_sliced_fmt, WITH(format), struct v4l2_sliced_vbi_format *format)
SUBDEV_CALL(vbi, s_vbi_data, WITH(line), const struct v4l2_sliced_vbi_data *line)
SUBDEV_CALL(vbi, s_raw_fmt, WITH(format), struct v4l2_vbi_format *format)
SUBDEV_CALL(pad, set_fmt, WITH(NULL, format), struct v4l2_subdev_format *format)

/* Asks the first subdevice in @groups, and returns its result. */
#define SUBDEV_QUERY(ops, op, type)							\
int rust_shim_##ops##_##op(struct v4l2_device *dev, u32 groups, type answer)		\
{											\
	struct v4l2_subdev *subdev;							\
											\
	v4l2_device_for_each_subdev(subdev, dev)					\
		if (subdev->grp_id & groups)						\
			return v4l2_subdev_call(subdev, ops, op, answer);		\
	return -ENODEV;									\
}

SUBDEV_QUERY(vbi, g_vbi_data, struct v4l2_sliced_vbi_data *)
SUBDEV_QUERY(video, g_input_status, u32 *)
SUBDEV_QUERY(video, querystd, v4l2_std_id *)
