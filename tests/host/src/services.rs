// SPDX-License-Identifier: GPL-2.0

use crate::formats::{
    vbi::services::ServiceLines,
    Standard::{Hz50, Hz60},
};
use crate::random::for_cases;

const TELETEXT: u16 = 0x0001;
const VPS: u16 = 0x0400;
const CAPTION: u16 = 0x1000;
const WSS: u16 = 0x4000;

#[test]
fn at_50_hz_vps_and_wss_get_their_lines_and_teletext_the_rest() {
    let mut expected = [[0; 24]; 2];
    expected[0][6..=22].fill(TELETEXT);
    expected[1][6..=22].fill(TELETEXT);
    expected[0][16] = VPS;
    expected[0][23] = WSS;

    let lines = ServiceLines::expand(Hz50, u16::MAX);
    assert_eq!(lines.0, expected);
    assert_eq!(lines.service_set(), TELETEXT | VPS | WSS);
}

#[test]
fn at_60_hz_there_are_only_captions() {
    let mut field = [0; 24];
    field[10..=21].fill(CAPTION);
    assert_eq!(ServiceLines::expand(Hz60, u16::MAX).0, [field; 2]);
    assert_eq!(ServiceLines::capture_capabilities(Hz60).0, [field; 2]);
    assert_eq!(ServiceLines::expand(Hz60, !CAPTION).service_set(), 0);
}

#[test]
fn teletext_takes_the_vps_line_but_never_line_23() {
    let lines = ServiceLines::expand(Hz50, TELETEXT).0;
    assert_eq!((lines[0][16], lines[0][23]), (TELETEXT, 0));
}

#[test]
fn a_service_set_overrides_the_lines() {
    let mut request = ServiceLines::default();
    request.0[1][7] = TELETEXT;
    assert_eq!(request.negotiate(Hz50, 0), request);
    assert_eq!(request.negotiate(Hz50, VPS).service_set(), VPS);
}

#[test]
fn output_has_only_what_the_tv_encoder_can_send() {
    let mut expected = [[0; 24]; 2];
    (expected[0][16], expected[0][23]) = (VPS, WSS);
    assert_eq!(ServiceLines::output(Hz50).0, expected);

    let mut expected = [[0; 24]; 2];
    (expected[0][21], expected[1][21]) = (CAPTION, CAPTION);
    assert_eq!(ServiceLines::output(Hz60).0, expected);
}

#[test]
fn negotiation_grants_one_possible_service_a_line_and_is_stable() {
    for_cases(1000, |random| {
        let standard = random.pick(&[Hz50, Hz60]);
        let request = ServiceLines([[0; 24]; 2].map(|field| field.map(|_| random.next() as u16)));
        let granted = request.negotiate(standard, 0);
        let possible = ServiceLines::capture_capabilities(standard);

        for (index, services) in granted.0.as_flattened().iter().enumerate() {
            let allowed = request.0.as_flattened()[index] & possible.0.as_flattened()[index];
            assert!(services.count_ones() <= 1 && services & !allowed == 0);
        }
        assert_eq!(granted.negotiate(standard, 0), granted);
    });
}
