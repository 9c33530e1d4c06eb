// SPDX-License-Identifier: GPL-2.0
//! Puts each stream's data into card memory and asks the driver to fetch it, one request at a time.

use std::{ops::Range, time::Duration};

use super::{
    Encoder, Inputs, Stream,
    mpeg::Mpeg,
    offer::{Offer, Ring},
    raw, vbi,
};
use crate::{
    chip::{
        Hardware, interrupts as irq,
        mailbox::{REQUEST_BOX, Unit},
        memory::DECODER_BASE,
        swap_words,
    },
    faults::{BAD_OFFSET, Fault},
    firmware::Context,
};

const HEADER_SIZE: u32 = 12;
const DIGITISER_POLL: Duration = Duration::from_millis(20);

pub struct Buffers {
    mpeg: Ring,
    yuv: Ring,
    vbi: Ring,
    pcm: Ring,
    pcm_in_decoder: Ring,
}

impl Default for Buffers {
    fn default() -> Self {
        Self {
            mpeg: Ring::new(0x08_0000, 0x2_0000, 8),
            pcm: Ring::new(0x20_0000, 0x2000, 32),
            vbi: Ring::new(vbi::FIRST_BLOCK, 0x1_0000, 16),
            yuv: Ring::new(0x40_0000, 0xa_0000, 6),
            pcm_in_decoder: Ring::new(DECODER_BASE + 0x4a_0000, 0x2000, 32),
        }
    }
}

/// The words of a request after its type, and the memory that they describe.
type Request = (Vec<u32>, Vec<Range<u32>>);

fn store(hw: &Hardware, address: u32, bytes: &[u8]) -> Range<u32> {
    hw.memory.write(address, bytes);
    address..address + bytes.len() as u32
}

impl Encoder {
    pub fn advance(&mut self, cx: &mut Context) {
        for request in [&mut self.request, &mut self.vbi_request] {
            if let Some(offer) =
                request.take_if(|offer| offer.is_stale(cx.hw) || offer.has_lapsed(cx))
            {
                cx.hw.journal.stats.requests_ignored += u64::from(!offer.withdrawn);
                cx.hw.faults.request_done();
            }
        }
        if self.silent || !self.feeds_host() {
            return;
        }

        let inputs = Inputs {
            settings: &self.settings,
            geometry: self.geometry,
            route: cx.chips.route(),
        };
        if !inputs.route.digitiser_on {
            cx.hw.wake_at(cx.hw.now + DIGITISER_POLL);
        }
        let live = self.paused_since.is_none() && inputs.route.digitiser_on;
        if live && let Some(mpeg) = &mut self.mpeg {
            mpeg.produce(cx, &inputs, &mut self.index);
        }
        if self.request.is_none() {
            self.make_request(cx, live);
        }
        if live && self.vbi_request.is_none() && self.vbi_setup.is_configured() {
            self.make_vbi_request(cx);
        }
    }

    /// The guest reads from the mailbox page.
    pub fn reading(&mut self, hw: &Hardware, address: u32) {
        let size_word = Unit::Encoder.params(REQUEST_BOX) + 8;
        if let Some(offer) = &mut self.request {
            offer.was_read |= address == size_word && !hw.irq.is_raised(irq::CAPTURE_REQUEST);
        }
    }

    /// DMA has copied `moved` to the guest.
    pub fn fetched(&mut self, hw: &mut Hardware, moved: &[Range<u32>]) {
        let now = hw.now;
        let [data_done, vbi_done] = [&mut self.request, &mut self.vbi_request].map(|request| {
            request
                .take_if(|offer| moved.iter().any(|range| offer.fetched(now, range)))
                .is_some()
        });
        if data_done || vbi_done {
            hw.faults.request_done();
        }
        // The firmware takes the end of a VBI transfer for that of the MPEG frame it has ready.
        if vbi_done
            && self
                .request
                .as_ref()
                .is_some_and(|offer| offer.stream == Stream::Mpeg)
            && let Some(mpeg) = self.mpeg.as_mut()
            && hw.faults.strikes(Fault::VbiConfusion)
        {
            mpeg.lose_next_request = true;
        }
    }

    /// The stream that has waited longest. MPEG data is always overdue.
    fn next_stream(&self, hw: &mut Hardware, live: bool) -> Option<Stream> {
        let raw = [(Stream::Yuv, &self.yuv), (Stream::Pcm, &self.pcm)]
            .into_iter()
            .filter(|_| live);
        let raw = raw.filter_map(|(name, stream)| Some((stream.as_ref()?.cadence.due, name)));
        let mpeg = self
            .mpeg
            .as_ref()
            .filter(|mpeg| mpeg.has_unsent())
            .map(|_| (Duration::ZERO, Stream::Mpeg));
        let (due, stream) = raw.chain(mpeg).min_by_key(|&(due, _)| due)?;
        (stream == Stream::Yuv && !hw.paced || hw.reached(due)).then_some(stream)
    }

    fn make_request(&mut self, cx: &mut Context, live: bool) {
        if self
            .mpeg
            .take_if(|mpeg| mpeg.is_ending() && !mpeg.has_unsent())
            .is_some()
        {
            cx.hw.irq.raise(irq::END_OF_STREAM);
        }
        let Some(stream) = self.next_stream(cx.hw, live) else {
            return;
        };
        let request = match stream {
            _ if cx.hw.faults.strikes(Fault::BadOffset) => {
                Some((vec![BAD_OFFSET, 0x1000, BAD_OFFSET, 0x1000], Vec::new()))
            }
            Stream::Yuv => self.yuv_request(cx),
            Stream::Pcm => self.pcm_request(cx),
            _ => self.mpeg_request(cx),
        };
        let Some((arguments, parts)) = request else {
            return cx.hw.wake_at(cx.hw.now);
        };
        let mut words = [&[stream as u32], &arguments[..]].concat();
        cx.hw.faults.garble(&mut words);
        words.resize(7, 0);
        cx.hw
            .memory
            .set_words(Unit::Encoder.params(REQUEST_BOX), &words);
        self.request = Some(Offer::announce(cx.hw, stream, irq::CAPTURE_REQUEST, parts));
    }

    fn mpeg_request(&mut self, cx: &mut Context) -> Option<Request> {
        let mpeg: &mut Mpeg = self.mpeg.as_mut()?;
        let mut bytes = mpeg.take(cx.hw.now);
        self.mpeg_tap.push(&bytes);
        if std::mem::take(&mut mpeg.lose_next_request) {
            return None;
        }
        let size = bytes.len() as u32;
        self.last_buffer = (mpeg.is_ending() && !mpeg.has_unsent()).then_some(size);
        swap_words(&mut bytes);
        let start = self.buffers.mpeg.take(cx).start;
        Some((vec![start, size], vec![store(cx.hw, start, &bytes)]))
    }

    fn yuv_request(&mut self, cx: &mut Context) -> Option<Request> {
        const CHROMA_OFFSET: u32 = 0x6_8000;
        let inputs = Inputs {
            settings: &self.settings,
            geometry: self.geometry,
            route: cx.chips.route(),
        };
        let cadence = &mut self.yuv.as_mut()?.cadence;
        let [luma, chroma] = self.frames.capture(&inputs);
        let start = self.buffers.yuv.take(cx).start;
        let [high, low] = cadence.pts_high_low();
        cadence.advance(cx.hw.now, self.geometry.standard().frame_ticks());
        Some((
            vec![
                start,
                luma.len() as u32,
                start + CHROMA_OFFSET,
                chroma.len() as u32,
                high,
                low,
            ],
            vec![
                store(cx.hw, start, &luma),
                store(cx.hw, start + CHROMA_OFFSET, &chroma),
            ],
        ))
    }

    /// A cx23415 keeps sound in the decoder's memory, and counts offsets from there.
    fn pcm_request(&mut self, cx: &mut Context) -> Option<Request> {
        let inputs = Inputs {
            settings: &self.settings,
            geometry: self.geometry,
            route: cx.chips.route(),
        };
        let stream = self.pcm.as_mut()?;
        let (samples, ticks) = raw::pcm_block(&inputs, stream.count);
        self.pcm_tap.push(&samples);
        let ring = if cx.board.has_decoder() {
            &mut self.buffers.pcm_in_decoder
        } else {
            &mut self.buffers.pcm
        };
        let start = ring.take(cx).start;
        cx.hw
            .memory
            .set_words(start, &stream.cadence.pts_high_low());
        stream.count += 1;
        stream.cadence.advance(cx.hw.now, ticks);
        let size = HEADER_SIZE + samples.len() as u32;
        Some((
            vec![start % DECODER_BASE, size],
            vec![store(cx.hw, start + HEADER_SIZE, &samples)],
        ))
    }

    fn make_vbi_request(&mut self, cx: &mut Context) {
        let Some(stream) = self
            .vbi
            .as_mut()
            .filter(|stream| cx.hw.reached(stream.cadence.due))
        else {
            return;
        };
        if cx.hw.faults.strikes(Fault::BadOffset) {
            cx.hw.memory.set_words(vbi::POINTER, &[BAD_OFFSET]);
            let mut offer = Offer::announce(cx.hw, Stream::Vbi, irq::VBI_REQUEST, Vec::new());
            // The pointer's page is not watched.
            offer.was_read = true;
            self.vbi_request = Some(offer);
            return;
        }
        let mut block =
            self.vbi_setup
                .block(cx.chips.digitiser(), stream.count, cx.studio.all_vbi_lines);
        swap_words(&mut block);
        let start = self.buffers.vbi.take(cx).start;
        let [high, low] = stream.cadence.pts_high_low();
        cx.hw
            .memory
            .set_words(start, &[stream.count as u32, high, low]);
        stream.count += 1;
        stream
            .cadence
            .advance(cx.hw.now, self.geometry.standard().frame_ticks());

        let mut pointer = [start];
        cx.hw.faults.garble(&mut pointer);
        cx.hw.memory.set_words(vbi::POINTER, &pointer);
        let parts = vec![store(cx.hw, start + HEADER_SIZE, &block)];
        self.vbi_request = Some(Offer::announce(cx.hw, Stream::Vbi, irq::VBI_REQUEST, parts));
    }
}
