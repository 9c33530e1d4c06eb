// SPDX-License-Identifier: GPL-2.0

use crate::{
    compat::dma::{DeviceOwned, Pool, Segment},
    device::Device,
    prelude::*,
    random::for_cases,
    segment::*,
    span::Span,
};

type Plane = (u32, usize);

fn segments(planes: (Plane, Option<Plane>), max_len: usize) -> Vec<Plane> {
    let mut offset = 0;
    std::iter::from_fn(|| fetch_segment(planes, offset, max_len).inspect(|it| offset += it.1))
        .collect()
}

fn descriptor(segment: DmaSegment, is_last: bool) -> Vec<u32> {
    let mut bytes = [0; DESCRIPTOR_LEN];
    segment.describe(is_last, &mut bytes).unwrap();
    bytes
        .chunks(4)
        .map(|it| u32::from_le_bytes(it.try_into().unwrap()))
        .collect()
}

#[test]
fn the_extra_256_bytes_go_with_the_last_segment() {
    assert_eq!(
        segments(((0x1000, 0x1_0000), None), SHORT_SEGMENT),
        [(0x1000, 0x8000), (0x9000, 0x8100)]
    );
}

#[test]
fn a_whole_frame_takes_three_long_segments() {
    let planes = ((0, 720 * 480), Some((0x10_0000, 720 * 256)));
    assert_eq!(
        segments(planes, LONG_SEGMENT),
        [(0, 261_632), (261_632, 83_968), (0x10_0000, 184_576)]
    );
}

#[test]
fn segments_cover_each_plane_in_order_and_fit_their_limit() {
    for_cases(2000, |random| {
        let first = (0x100, random.within(1..=600_000));
        let second = random
            .one_in(2)
            .then(|| (0x40_0000, random.within(1..=300_000)));
        // The C driver's longest, and the most that the 18-bit count holds.
        let (max_len, limit) =
            random.pick(&[(SHORT_SEGMENT, 33_024), (LONG_SEGMENT, (1 << 18) - 1)]);
        let (mut next, mut total) = (first.0, 0);
        for (address, len) in segments((first, second), max_len) {
            if let Some(second) = second.filter(|_| total == first.1.next_multiple_of(256)) {
                next = second.0;
            }
            assert_eq!(address, next);
            assert!(len > 0 && len <= limit && len % 256 == 0);
            (next, total) = (next + len as u32, total + len);
        }
        let rounded = |plane: Plane| plane.1.next_multiple_of(256);
        assert_eq!(total, rounded(first) + second.map_or(0, rounded) + 256);
    });
}

#[test]
fn a_descriptor_has_the_source_first_and_ends_with_the_host_s_segment() {
    let upload = DmaSegment::to_card(0xca4d, Some(Segment::new(0x5000, 0x400)), 0x800);
    assert_eq!(descriptor(upload.unwrap(), false), [0x5000, 0xca4d, 0x400]);

    let pool = Pool::new(&Device(4096), 4096, 1).unwrap();
    let memory = DeviceOwned::new(pool.allocate(4096).unwrap(), 4096);
    let fetch = DmaSegment::to_host(0xca4d, memory.segment_at(0x100), 0x200);
    assert_eq!(
        descriptor(fetch.unwrap(), true),
        [0xca4d, 0x100, 0x8000_0200]
    );
}

#[test]
fn memory_beyond_32_bits_is_refused() {
    let error = |address, len| DmaSegment::to_card(0, Some(Segment::new(address, len)), len).err();
    assert_eq!(error(0xffff_f000, 0x1000), None);
    assert_eq!(error(0xffff_f000, 0x1004), Some(EINVAL));
    assert_eq!(error(1 << 32, 4), Some(EINVAL));
    assert_eq!(error(0, 0), Some(EINVAL));
    assert_eq!(DmaSegment::to_card(0, None, 4).err(), Some(EOVERFLOW));
}

#[test]
fn a_span_stays_within_the_card_s_memory() {
    const END: usize = 8 << 20;
    let memory = Span::memory_at(0x100_0000);
    assert_eq!(memory.part(END - 4, 4).unwrap().dma_address(), 0x17f_fffc);
    for (offset, len) in [(END - 4, 5), (END + 4, 0), (2, 4), (4, usize::MAX)] {
        assert_eq!(memory.part(offset, len).err(), Some(EIO));
    }
}
