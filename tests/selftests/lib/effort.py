# SPDX-License-Identifier: GPL-2.0
"""How much is tested. `make test` sets SELFTEST_QUICK, and `make soak` SELFTEST_SOAK."""

import os

SOAKING = bool(os.environ.get("SELFTEST_SOAK"))
QUICK = bool(os.environ.get("SELFTEST_QUICK"))
DEBUG_KERNEL = os.uname().release.endswith("-debug")
SEED = int(os.environ.get("SELFTEST_SEED") or 1)


def amount(quick, soak):
    return soak if SOAKING else quick
