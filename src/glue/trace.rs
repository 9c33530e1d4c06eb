// SPDX-License-Identifier: GPL-2.0

//! The module's tracepoints, which `shims/events.h` defines.

use kernel::{
    device::Device,
    prelude::*, //
};

use crate::compat::{
    bindings,
    raw_device, //
};

/// Traces a command that is being sent to the firmware.
pub(crate) fn command(device: &Device, opcode: u8, parameters: &[u32]) {
    let (start, count) = (parameters.as_ptr(), parameters.len());
    // SAFETY: The device and the parameters are valid for the call.
    unsafe { bindings::rust_shim_trace_command(raw_device(device), opcode, start, count) };
}

/// Traces the end of one attempt at a DMA transfer.
pub(crate) fn transfer(device: &Device, to_host: bool, card: u32, len: usize, outcome: Result) {
    let error = outcome.map_or_else(Error::to_errno, |()| 0);
    // SAFETY: The device is valid.
    unsafe { bindings::rust_shim_trace_transfer(raw_device(device), to_host, card, len, error) };
}

/// Traces the interrupts that the handler has acknowledged.
pub(crate) fn interrupt(device: &Device, causes: u32) {
    // SAFETY: The device is valid.
    unsafe { bindings::rust_shim_trace_interrupt(raw_device(device), causes) };
}
