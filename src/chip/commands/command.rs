// SPDX-License-Identifier: GPL-2.0

//! What all commands have in common.

/// A command's parameters, or its results.
pub(crate) type Words = [u32; 16];

/// Whether the sender waits for a command.
#[derive(Clone, Copy)]
pub(crate) enum Delivery {
    /// The sender waits for the firmware to finish.
    Awaited,
    /// The sender does not wait, and does not repeat a value that the firmware already has.
    Setting,
    /// The sender does not wait.
    Notice,
}

/// Something that the mailbox can send.
pub(crate) trait Command {
    /// Also tells which processor the command is for.
    const OPCODE: u8;
    const DELIVERY: Delivery;
    type Reply;

    fn parameters(self) -> impl AsRef<[u32]>;

    fn reply(results: Words) -> Self::Reply;
}

/// Implements [`Command`] for each `Type = opcode, Delivery, |pattern| [parameters];`.
///
/// A command with a reply ends in `, -> Reply, |[results]| reply` instead.
macro_rules! commands {
    ($(
        $type:ty = $opcode:literal, $delivery:ident, |$this:pat_param| $parameters:expr
        $(, -> $reply:ty, |$results:pat_param| $decode:expr)?;
    )*) => {$(
        impl Command for $type {
            const OPCODE: u8 = $opcode;
            const DELIVERY: Delivery = Delivery::$delivery;
            #[allow(unused_parens)]
            type Reply = ($($reply)?);

            fn parameters(self) -> impl AsRef<[u32]> {
                let $this = self;
                $parameters
            }

            fn reply(_results: Words) -> Self::Reply {
                $(
                    let $results = _results;
                    $decode
                )?
            }
        }
    )*};
}
pub(super) use commands;

/// Stands for the mailbox of an event notification, which the driver never asks for.
pub(super) const NO_MAILBOX: u32 = u32::MAX;
