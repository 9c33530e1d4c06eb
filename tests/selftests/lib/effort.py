# SPDX-License-Identifier: GPL-2.0
"""How long the tests that repeat themselves go on. `make soak` sets SELFTEST_SOAK."""

import os

SOAKING = bool(os.environ.get("SELFTEST_SOAK"))
SEED = int(os.environ.get("SELFTEST_SEED") or 1)


def amount(quick, soak):
    return soak if SOAKING else quick
