// SPDX-License-Identifier: GPL-2.0
//! Each violation that the README lists is caught, and named.

use super::*;

#[test]
fn any_step_missing_from_the_halt_sequence() {
    for board in ["cx23415", "cx23416"] {
        let steps = Rig::new(board).halt_sequence();
        for missing in &steps {
            let mut rig = Rig::new(board);
            for &(register, value) in steps.iter().filter(|&step| step != missing) {
                rig.set(register, value);
            }
            rig.wait(600);
            rig.upload();
            rig.release();
            rig.expect_violation(&format!(
                "lacks {:#x} to register {:#x}",
                missing.1, missing.0
            ));
            assert_eq!(rig.card.state()["firmware"], "off");
        }
    }
}

#[test]
fn releasing_the_processors_in_the_wrong_order() {
    let mut rig = Rig::new("cx23416");
    rig.halt();
    rig.set(0x9058, 0xffff_ffe2);
    rig.set(0x9050, 0);
    rig.expect_violation("VPU was released before the SPU");
}

#[test]
fn uploading_too_soon() {
    let mut rig = Rig::new("cx23416");
    rig.halt();
    rig.wait(100);
    rig.upload();
    rig.expect_violation("SDRAM");
}

#[test]
fn a_damaged_image_is_none_but_does_not_start() {
    for unit in [0, DECODER] {
        let mut rig = Rig::new("cx23415");
        rig.halt();
        rig.wait(600);
        rig.upload();
        rig.write(unit + 0x3_fffc, 0);
        rig.release();
        assert_eq!(rig.card.state()["firmware"], "bad-image");
        assert_eq!(rig.call(0x80, &[]), None);
    }
}

#[test]
fn a_wrong_command_or_parameter() {
    let mut rig = Rig::running("cx23415");
    let commands: [(u32, &[u32], &str); 12] = [
        (0xfe, &[], "unknown command 0xfe"),
        (0x04, &[], "unknown command 0x04"),
        (0x91, &[577, 720], "parameter 0 is 577"),
        (0x91, &[480, 721], "parameter 1 is 721"),
        (0x97, &[14, 3], "GOP size"),
        (0xb9, &[4], "no such stream type"),
        (0xbd, &[0xbb], "reserved values"),
        (0xb7, &[32, 1], "no such line"),
        (0xc9, &[131_072, 0], "ENC_SET_DMA_BLOCK_SIZE"),
        (0x81, &[0, 3], "never initialised"),
        (0x16, &[0, 5], "no such mode"),
        (
            0x53,
            &[10, 1, 0, 720, 600, !0, 0x51_0000, 720],
            "do not fit the framebuffer",
        ),
    ];
    for (opcode, params, words) in commands {
        rig.call(opcode, params).unwrap();
        rig.expect_violation(words);
    }
}

#[test]
fn a_command_for_the_other_processor() {
    let mut rig = Rig::running("cx23415");
    rig.write(mailbox(DECODER, 1) + 4, 0x80);
    rig.write(mailbox(DECODER, 1), 3);
    rig.wait(2);
    rig.expect_violation("unknown command 0x80 in the Decoder mailbox");
}

#[test]
fn writing_to_a_busy_mailbox() {
    let mut rig = Rig::running("cx23416");
    let flags = rig.post(1, 0x80, &[]);
    rig.write(flags + 16, 1);
    rig.expect_violation("overwritten while busy");
}

#[test]
fn a_mailbox_that_takes_no_commands() {
    let mut rig = Rig::running("cx23415");
    rig.post(3, 0x80, &[]);
    rig.expect_violation("Encoder mailbox 3 cannot");
    rig.post(2, 0x00, &[]);
    rig.expect_violation("Decoder mailbox 2 cannot");
    rig.write(mailbox(0, 1), 2);
    rig.expect_violation("with flags 0x2");
}

#[test]
fn initialising_the_input_with_the_audio_clock_off() {
    let mut rig = Rig::running("pvr150");
    rig.set_digitiser(false, false);
    rig.call(0xcd, &[]);
    rig.expect_violation("audio clock is off");
}

#[test]
fn initialising_the_input_again_with_the_digitiser_on() {
    let mut rig = Rig::running("pvr150");
    rig.set_digitiser(true, true);
    rig.call(0xcd, &[]);
    assert_eq!(rig.card.hw.journal.last_violation, None);
    rig.call(0xcd, &[]);
    rig.expect_violation("digitiser's output is on");
    rig.set_digitiser(true, false);
    rig.call(0xcd, &[]);
    assert_eq!(rig.card.stats()["unsafe_input_inits"], 2);
}

#[test]
fn overrunning_the_decoder() {
    let mut rig = Rig::playing();
    rig.call(0x0b, &[0, 0x4_0004, 0]);
    rig.expect_violation("overrun the decoder's input buffer");
}

#[test]
fn starting_dma_during_a_transfer_or_both_ways() {
    let mut rig = Rig::running("cx23415");
    rig.start_fetch(0x8_0000, 256);
    rig.set(0x00, 2);
    rig.expect_violation("during a transfer");
    rig.wait(1);
    rig.set(0x00, 3);
    rig.expect_violation("both directions");
}

#[test]
fn starting_dma_unprepared() {
    type Omission = fn(&mut Rig);
    let cases: [(Omission, &str); 3] = [
        (|rig| rig.card.write_config(0x04, &[2, 0]), "bus mastering"),
        (
            |rig| rig.card.write_config(0x40, &[0x80, 0x80]),
            "register 0x40",
        ),
        (|rig| rig.set(0x10, 0), "enable bit"),
    ];
    for (omit, words) in cases {
        let mut rig = Rig::running("cx23416");
        omit(&mut rig);
        rig.start_fetch(0x8_0000, 256);
        rig.expect_violation(words);
        assert_eq!(rig.interrupt(WRITE_DONE | DMA_ERROR), DMA_ERROR);
        assert_eq!(rig.card.stats()["dma_bytes"], 0);
    }
}

#[test]
fn an_invalid_descriptor() {
    let mut rig = Rig::running("cx23415");
    for (start, [source, target, count], words) in [
        (2, [0, BUFFER, 0], "count of zero"),
        (2, [0, BUFFER, 1 << 18], "beyond 18 bits"),
        (2, [0, BUFFER, 6], "not a multiple"),
        (2, [0, BUFFER, 0x8104], "not a multiple"),
        (2, [REGISTERS - 4, BUFFER, 256], "outside card memory"),
        (2, [0, GUEST_SIZE - 4, 256], "outside guest memory"),
        (
            1,
            [GUEST_SIZE, DECODER + 0x10_0000, 256],
            "outside guest memory",
        ),
        (1, [BUFFER, 0x8_0000, 256], "encoder's memory"),
    ] {
        rig.set_list(&[[source, target, count | LAST]]);
        rig.set(0x00, start);
        assert_eq!(rig.interrupt(!VSYNC), DMA_ERROR, "{words}");
        rig.expect_violation(words);
    }
}

#[test]
fn a_cx23416_has_no_decoder_memory_to_fetch() {
    let mut rig = Rig::running("cx23416");
    rig.start_fetch(DECODER, 256);
    rig.expect_violation("outside card memory");
}

#[test]
fn a_list_that_is_endless_or_nowhere() {
    let mut rig = Rig::running("cx23416");
    rig.set_list(&[[0, BUFFER, 256]; 5000]);
    rig.set(0x00, 2);
    rig.expect_violation("no last descriptor");
    rig.wait(1);
    rig.set(0x0c, GUEST_SIZE);
    rig.set(0x00, 2);
    rig.expect_violation("list at 0x400000 lies outside guest memory");
}

#[test]
fn writing_busy_to_the_dma_status_stalls_the_engine() {
    let mut rig = Rig::running("cx23416");
    rig.set(0x04, 1);
    rig.expect_violation("stalled the engine");
    rig.boot();
    rig.start_fetch(0x8_0000, 256);
    assert_eq!(rig.interrupt(WRITE_DONE | DMA_ERROR), 0);
}

#[test]
fn a_chained_list_to_the_host_stalls_the_engine() {
    let mut rig = Rig::running("cx23415");
    let card = DECODER + 0x10_0000;
    rig.set_list(&[[BUFFER, card, 256], [BUFFER, card, 256 | LAST]]);
    rig.set(0x00, 1);
    assert_eq!(rig.interrupt(READ_DONE), READ_DONE);
    rig.set_list(&[[card, BUFFER, 256], [card, BUFFER, 256 | LAST]]);
    rig.set(0x00, 2);
    rig.expect_violation("chained list");
    rig.set(0x00, 0);
    rig.boot();
    rig.start_fetch(card, 256);
    assert_eq!(rig.interrupt(WRITE_DONE | DMA_ERROR), 0);
}

#[test]
fn resetting_a_processor_that_streams() {
    for mut rig in [Rig::recording(), Rig::playing()] {
        rig.halt();
        rig.expect_violation("without STOP or HALT");
    }
}

#[test]
fn resetting_with_the_digitiser_on_and_a_capture_cut_off() {
    let (stop, halt, hang): (End, End, End) = (
        |rig| _ = rig.call(0x82, &[1, 0, 3]),
        |rig| _ = rig.call(0xc3, &[]),
        |rig| rig.arm("firmware-hang"),
    );
    type End = fn(&mut Rig);
    for (end, output, unsafe_resets, violation) in [
        (stop, true, 0, false),
        (halt, false, 0, false),
        (halt, true, 1, true),
        (hang, false, 0, false),
        (hang, true, 1, false),
    ] {
        let mut rig = Rig::running("pvr150");
        rig.set_digitiser(true, false);
        rig.start_capture(0, 3);
        rig.set_digitiser(true, output);
        end(&mut rig);
        rig.halt();
        assert_eq!(rig.stat("unsafe_resets"), unsafe_resets);
        if violation {
            rig.expect_violation("digitiser's output on");
        }
    }
}

#[test]
fn an_access_to_neither_memory_nor_one_register() {
    let mut rig = Rig::new("cx23416");
    for (address, length) in [
        (REGISTERS, 2),
        (REGISTERS, 8),
        (REGISTERS + 2, 4),
        (REGISTERS - 2, 4),
        (REGISTERS + 0x1_0000, 4),
    ] {
        rig.card.read_bar(address, &mut vec![0; length]);
        rig.expect_violation("neither to memory nor to one register");
        rig.card.write_bar(address, &vec![0; length]);
        rig.expect_violation("neither to memory nor to one register");
    }
}
