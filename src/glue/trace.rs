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

/// Traces a DMA request of the encoder, in the words of its mailbox.
pub(crate) fn request(device: &Device, words: &[u32; 7]) {
    // SAFETY: The device is valid, and the event reads seven words.
    unsafe { bindings::rust_shim_trace_request(raw_device(device), words.as_ptr()) };
}

/// Traces how late fetched data has landed, or -1 if its marker was not found.
pub(crate) fn marker(device: &Device, card: u32, shift: Option<usize>) {
    let shift = shift.map_or(-1, |it| it as c_int);
    // SAFETY: The device is valid.
    unsafe { bindings::rust_shim_trace_marker(raw_device(device), card, shift) };
}

/// Traces the end of a fetch, after all attempts at it.
pub(crate) fn fetch(device: &Device, card: u32, longest: u32, retries: u32, outcome: Result) {
    let error = outcome.map_or_else(Error::to_errno, |()| 0);
    // SAFETY: The device is valid.
    unsafe { bindings::rust_shim_trace_fetch(raw_device(device), card, longest, retries, error) };
}

/// Traces the interrupts that the handler has acknowledged.
pub(crate) fn interrupt(device: &Device, causes: u32) {
    // SAFETY: The device is valid.
    unsafe { bindings::rust_shim_trace_interrupt(raw_device(device), causes) };
}
