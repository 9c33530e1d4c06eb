// SPDX-License-Identifier: GPL-2.0

//! Stands in for the kernel's `#[pin_data]`. On the host, nothing needs to be pinned.

use proc_macro::TokenStream;

/// Leaves a struct as it is, but for the `#[pin]` on its fields.
#[proc_macro_attribute]
pub fn pin_data(_arguments: TokenStream, item: TokenStream) -> TokenStream {
    item.to_string().replace("#[pin]", "").parse().unwrap()
}
