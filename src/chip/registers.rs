// SPDX-License-Identifier: GPL-2.0

//! The register map. Offsets count from 0x0200_0000 in BAR0.
//!
//! - VPU, APU and SPU: the video, audio and system processors.
//! - VDM: the video decoder.
//! - AO: audio output.
//! - OSD: the on-screen display.
//!
//! The scaler's registers, from 0x2804 on, are listed in `formats::scaler`.

use kernel::io::register;

register! {
    /// Starts a transfer. Each bit clears itself when its transfer ends.
    pub(super) DMA_TRANSFER(u32) @ 0x0000 {
        1:1 to_host => bool;
        0:0 to_card => bool;
    }

    /// How the last transfers ended. "Read" and "write" are the card's, in the host's memory.
    pub(super) DMA_STATUS(u32) @ 0x0004 {
        4:4 list_error => bool;
        3:3 write_error => bool;
        2:2 read_error => bool;
        1:1 to_host_done => bool;
        0:0 to_card_done => bool;
    }

    /// The bus address of the descriptors of a transfer to the card.
    pub(super) DMA_LIST_TO_CARD(u32) @ 0x0008 {}

    /// The bus address of the descriptors of a transfer to the host.
    pub(super) DMA_LIST_TO_HOST(u32) @ 0x000c {}

    /// Only a cx23416 needs it set.
    pub(super) DMA_CONTROL(u32) @ 0x0010 {
        1:1 to_host => bool;
        0:0 to_card => bool;
    }

    /// Writing a one acknowledges that interrupt.
    pub(super) IRQ_STATUS(u32) @ 0x0040 {}

    /// A one keeps that interrupt from raising the line.
    pub(super) IRQ_MASK(u32) @ 0x0048 {}

    pub(super) ENCODER_SDRAM_REFRESH(u32) @ 0x07f8 {}
    pub(super) ENCODER_SDRAM_PRECHARGE(u32) @ 0x07fc {}

    // Where the planes of each displayed field are, in units of 16 bytes.
    pub(super) FIRST_FIELD_LUMA(u32) @ 0x082c {}
    pub(super) FIRST_FIELD_CHROMA(u32) @ 0x0830 {}
    pub(super) SECOND_FIELD_LUMA(u32) @ 0x0834 {}
    pub(super) SECOND_FIELD_CHROMA(u32) @ 0x0838 {}

    pub(super) DECODER_SDRAM_REFRESH(u32) @ 0x08f8 {}
    pub(super) DECODER_SDRAM_PRECHARGE(u32) @ 0x08fc {}

    pub(super) VDM_CONTROL(u32) @ 0x2800 {
        0:0 run => bool;
    }

    pub(super) VIDEO_BLANKING(u32) @ 0x2898 {
        /// Shows the colour in place of the video.
        24:24 hide_video => bool;
        /// As 0xYYUUVV.
        23:0 colour;
    }

    /// Where the TV picture is being drawn.
    pub(super) SCAN_POSITION(u32) @ 0x28c0 {
        /// Counted through both fields.
        31:16 line;
        0:0 odd_field => bool;
    }

    pub(super) OSD_CONTROL(u32) @ 0x2a00 {
        13:13 yuv_colours => bool;
    }

    pub(super) OSD_TOP_LEFT(u32) @ 0x2a04 {
        31:16 y;
        15:0 x;
    }

    pub(super) OSD_BOTTOM_RIGHT(u32) @ 0x2a08 {
        31:16 y;
        15:0 x;
    }

    /// The offset in the framebuffer of the first pixel that shows.
    pub(super) OSD_PAN(u32) @ 0x2a0c {}

    pub(super) OSD_PALETTE_INDEX(u32) @ 0x2a30 {}
    pub(super) OSD_PALETTE_COLOUR(u32) @ 0x2a34 {}

    pub(super) AO_CONTROL(u32) @ 0x2d00 {}

    pub(super) I2C_CLOCK_OUT(u32) @ 0x7000 {
        0:0 pull_low => bool;
    }

    pub(super) I2C_DATA_OUT(u32) @ 0x7004 {
        0:0 pull_low => bool;
    }

    pub(super) I2C_CLOCK_IN(u32) @ 0x7008 {
        0:0 high => bool;
    }

    pub(super) I2C_DATA_IN(u32) @ 0x700c {
        0:0 high => bool;
    }

    pub(super) GPIO_IN(u32) @ 0x9008 {
        15:0 levels;
    }

    pub(super) GPIO_OUT(u32) @ 0x900c {
        15:0 levels;
    }

    pub(super) GPIO_DIRECTION(u32) @ 0x9020 {
        15:0 outputs;
    }

    pub(super) SPU_CONTROL(u32) @ 0x9050 {
        0:0 stop => bool;
    }

    /// Its bits differ between the two chips.
    pub(super) VPU_CONTROL(u32) @ 0x9058 {}

    pub(super) BLOCK_RESET(u32) @ 0x9054 {}
    pub(super) APU_CONTROL(u32) @ 0xa064 {}
}
