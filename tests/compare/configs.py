# SPDX-License-Identifier: GPL-2.0
"""The test configurations. Each is a card, the module's options, and a scenario to run."""

from typing import NamedTuple


class Config(NamedTuple):
    scenario: str
    # One for each PCI function, as `cardctl refit` takes it.
    cards: tuple
    options: str = ""


def _board(codec, subsystem, chips, options=""):
    fitted = "".join(f",+{chip}" for chip in chips.split())
    return Config("inputs", (f"{codec},subsystem={subsystem}{fitted}",), options)


def _inputs(card, options=""):
    return Config("inputs", (card,), options)


def _pvr500(name):
    return name, f"{name},-tea5767,subsystem=0070:e817"


FULL = {
    name: Config("full", _pvr500(name) if "500" in name else (name,))
    for number in (150, 250, 350, 500)
    for name in (f"pvr{number}", f"pvr{number}-pal")
}

# In cardtype order. A board is detected, unless an earlier one has the same PCI IDs.
_GHOST = "upd64031a upd64083"
BOARDS = {
    "01-pvr250": _inputs("pvr250"),
    "02-pvr350": _inputs("pvr350"),
    "03-pvr150": _inputs("pvr150,blaster"),
    "04-m179": _board("cx23415", "1461:a3cf", "saa7114 tuner"),
    "05-mpg600": _board("cx23416", "12ab:fff3", "saa7115 tuner"),
    "06-mpg160": _board("cx23415", "10fc:40a0", "saa7114 tuner"),
    "07-pg600": _board("cx23416", "ff92:0070", "cx25840 tuner"),
    "08-avc2410": _board("cx23416", "9005:0093", "saa7115 msp3400 cs53l32a tuner ir-adaptec"),
    "09-avc2010": _board("cx23416", "9005:0092", "saa7115 cs53l32a"),
    "10-tg5000tv": _board("cx23416", "1461:bfff", f"saa7114 tuner {_GHOST}"),
    "11-va2000": _board("cx23416", "0000:ff5f", "saa7115 msp3400 upd64083 tuner"),
    "12-mpg600gr": _board("cx23416", "fbab:0600", f"saa717x tuner tda9887 {_GHOST}"),
    "13-mvprx": _board("cx23416", "10fc:d01e", f"saa7115 vp27smpx wm8739 tuner {_GHOST}"),
    "14-mvprx2e": _board("cx23416", "10fc:d025", "saa7115 vp27smpx wm8739 tuner"),
    "15-gotview-dvd": _board("cx23416", "12ab:0600", "saa717x tuner tda9887", "cardtype=15"),
    "16-gotview-dvd2": _board("cx23416", "ffac:0600", "cx25840 tuner tda9887"),
    "17-mpc622": _board("cx23416", "ff01:d998", "cx25840 tuner"),
    "18-dct-mtvp1": _board("cx23416", "1461:bfff", f"saa7115 tuner {_GHOST}", "cardtype=18"),
    "19-pg600v2": _board("cx23416", "ffad:0600", "cx25840 tuner"),
    "20-club3d": _board("cx23416", "ffab:0600", "cx25840 tuner", "cardtype=20"),
    "21-mce116": _board("cx23416", "1461:c439", "cx25840 wm8739 tuner ir-avermedia"),
    "22-falcon2": _board("cx23416", "1043:4b66", "cx25840 m52790 tuner tda9887"),
    "23-pvr150plus": _board("cx23416", "1461:c035", "cx25840 wm8739 tuner"),
    "24-ezmaker": _board("cx23416", "1461:c03f", "cx25840 wm8739"),
    "25-m104": _board("cx23416", "1461:c136", "cx25840 wm8739 tuner")._replace(scenario="refused"),
    "26-mv5l": _board("cx23416", "1154:052b", "cx25840 tuner"),
    "27-ultra1500": _board("cx23416", "1461:c019", "cx25840 wm8739 tuner tda9887"),
    "28-kikyou": _board("cx23416", "104d:813d", "saa7115 tuner"),
    "29-pvr350-v1": _inputs("pvr350,model=48254,-saa7115,+saa7114"),
    "30-mpg600gr-no-gr": _board("cx23416", "1154:0523", "saa717x upd64083 tuner tda9887"),
    "31-mpg600gr-no-ycs": _board("cx23416", "12ab:0600", "saa717x tuner tda9887"),
}

_MPG600 = BOARDS["05-mpg600"].cards[0]
SETUPS = {
    "options-file": _inputs(
        "pvr350-pal",
        "ivtv_first_minor=2 pal=I radio=0 tuner=38,5 enc_yuv_buffers=0 dec_vbi_buffers=0 "
        "enc_mpg_buffers=8 i2c_clock_period=10 newi2c=0 ivtv_pci_latency=1 ivtv_yuv_mode=2",
    ),
    "options-secam": _inputs(_MPG600, "secam=Lc radio=1"),
    "options-japan": _inputs(BOARDS["08-avc2410"].cards[0], "ntsc=j"),
    "options-family": _inputs(_MPG600, "tunertype=0 newi2c=1"),
    "options-radio": _inputs(BOARDS["07-pg600"].cards[0], "radio=1"),
    # Stock ignores an option that it does not know.
    "options-short-dma": Config("captures", ("pvr150",), "short_dma=1"),
    "options-ignore": Config("refused", ("pvr150",), "cardtype=-1"),
    "unknown-subsystem": _inputs("pvr150,subsystem=1234:5678,eeprom=foreign"),
    "unknown-model": _inputs("pvr150,model=99999"),
    "unknown-tuner": _inputs("pvr150,tuner=255"),
    "blank-eeprom": _inputs("pvr250,eeprom=blank", "cardtype=1"),
    "absent-chip": _inputs("pvr150,-wm8775"),
    "weak-audio-tuner": _inputs("pvr150,tuner=85"),
}

# Parts of the full scenario, for a run that takes less time.
PARTIAL = {"quick": Config("quick", ("pvr150",)), "output": Config("output", ("pvr350",))}
COMPLETE = FULL | BOARDS | SETUPS
CONFIGS = COMPLETE | PARTIAL
