// SPDX-License-Identifier: GPL-2.0

//! Compiles the examples in the documentation of `media`, and checks that its items have some.

#![allow(unused)]

#[forbid(unsafe_code)]
mod examples {
    include!(env!("RUST_EXAMPLES"));
}

#[deny(clippy::missing_docs_in_private_items)]
mod media;

mod compat;

use kernel::prelude::*;

module! {
    type: DocExamples,
    name: "doc_examples",
    description: "Examples from the documentation, which are only compiled",
    license: "GPL",
}

struct DocExamples;

impl kernel::Module for DocExamples {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        Ok(Self)
    }
}
