// SPDX-License-Identifier: GPL-2.0

#ifndef __BINDGEN__
#define CREATE_TRACE_POINTS
#endif
#include "events.h"
#undef CREATE_TRACE_POINTS

void rust_shim_trace_command(const struct device *dev, u8 opcode, const u32 *parameters,
			     size_t count)
{
	trace_ivtv_command(dev, opcode, parameters, count);
}

void rust_shim_trace_transfer(const struct device *dev, bool to_host, u32 card, size_t len,
			      int error)
{
	trace_ivtv_transfer(dev, to_host, card, len, error);
}

void rust_shim_trace_request(const struct device *dev, const u32 *words)
{
	trace_ivtv_request(dev, words);
}

void rust_shim_trace_marker(const struct device *dev, u32 card, int shift)
{
	trace_ivtv_marker(dev, card, shift);
}

void rust_shim_trace_fetch(const struct device *dev, u32 card, u32 longest_segment, u32 retries,
			   int error)
{
	trace_ivtv_fetch(dev, card, longest_segment, retries, error);
}

void rust_shim_trace_interrupt(const struct device *dev, u32 causes)
{
	trace_ivtv_interrupt(dev, causes);
}
