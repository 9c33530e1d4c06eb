/* SPDX-License-Identifier: GPL-2.0 */

#undef TRACE_SYSTEM
#define TRACE_SYSTEM ivtv

#if !defined(_IVTV_EVENTS_H) || defined(TRACE_HEADER_MULTI_READ)
#define _IVTV_EVENTS_H

#include <linux/device.h>
#include <linux/tracepoint.h>

TRACE_EVENT(ivtv_command,
	TP_PROTO(const struct device *dev, u8 opcode, const u32 *parameters, size_t count),
	TP_ARGS(dev, opcode, parameters, count),
	TP_STRUCT__entry(
		__string(device, dev_name(dev))
		__field(u8, opcode)
		__dynamic_array(u32, parameters, count)
	),
	TP_fast_assign(
		__assign_str(device);
		__entry->opcode = opcode;
		memcpy(__get_dynamic_array(parameters), parameters, count * sizeof(u32));
	),
	TP_printk("%s opcode=0x%02x parameters=%s", __get_str(device), __entry->opcode,
		  __print_dynamic_array(parameters, sizeof(u32)))
);

TRACE_EVENT(ivtv_transfer,
	TP_PROTO(const struct device *dev, bool to_host, u32 card, size_t len, int error),
	TP_ARGS(dev, to_host, card, len, error),
	TP_STRUCT__entry(
		__string(device, dev_name(dev))
		__field(bool, to_host)
		__field(u32, card)
		__field(size_t, len)
		__field(int, error)
	),
	TP_fast_assign(
		__assign_str(device);
		__entry->to_host = to_host;
		__entry->card = card;
		__entry->len = len;
		__entry->error = error;
	),
	TP_printk("%s %s card=0x%x len=%zu error=%d", __get_str(device),
		  __entry->to_host ? "from" : "to", __entry->card, __entry->len, __entry->error)
);

TRACE_EVENT(ivtv_interrupt,
	TP_PROTO(const struct device *dev, u32 causes),
	TP_ARGS(dev, causes),
	TP_STRUCT__entry(
		__string(device, dev_name(dev))
		__field(u32, causes)
	),
	TP_fast_assign(
		__assign_str(device);
		__entry->causes = causes;
	),
	TP_printk("%s causes=0x%08x", __get_str(device), __entry->causes)
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH shims
#define TRACE_INCLUDE_FILE events
#include <trace/define_trace.h>
