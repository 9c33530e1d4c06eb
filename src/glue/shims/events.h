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

TRACE_EVENT(ivtv_request,
	TP_PROTO(const struct device *dev, const u32 *words),
	TP_ARGS(dev, words),
	TP_STRUCT__entry(
		__string(device, dev_name(dev))
		__array(u32, words, 7)
	),
	TP_fast_assign(
		__assign_str(device);
		memcpy(__entry->words, words, sizeof(__entry->words));
	),
	TP_printk("%s type=%u offset=0x%x len=%u chroma=0x%x chroma_len=%u pts=0x%x%08x",
		  __get_str(device), __entry->words[0], __entry->words[1], __entry->words[2],
		  __entry->words[3], __entry->words[4], __entry->words[5], __entry->words[6])
);

TRACE_EVENT(ivtv_marker,
	TP_PROTO(const struct device *dev, u32 card, int shift),
	TP_ARGS(dev, card, shift),
	TP_STRUCT__entry(
		__string(device, dev_name(dev))
		__field(u32, card)
		__field(int, shift)
	),
	TP_fast_assign(
		__assign_str(device);
		__entry->card = card;
		__entry->shift = shift;
	),
	TP_printk("%s card=0x%x shift=%d", __get_str(device), __entry->card, __entry->shift)
);

TRACE_EVENT(ivtv_fetch,
	TP_PROTO(const struct device *dev, u32 card, u32 longest_segment, u32 retries, int error),
	TP_ARGS(dev, card, longest_segment, retries, error),
	TP_STRUCT__entry(
		__string(device, dev_name(dev))
		__field(u32, card)
		__field(u32, longest_segment)
		__field(u32, retries)
		__field(int, error)
	),
	TP_fast_assign(
		__assign_str(device);
		__entry->card = card;
		__entry->longest_segment = longest_segment;
		__entry->retries = retries;
		__entry->error = error;
	),
	TP_printk("%s card=0x%x longest_segment=%u retries=%u error=%d", __get_str(device),
		  __entry->card, __entry->longest_segment, __entry->retries, __entry->error)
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
