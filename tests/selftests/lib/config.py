# SPDX-License-Identifier: GPL-2.0
"""Settings of this test run. `make test` sets SELFTEST_QUICK, and `make soak` SELFTEST_SOAK."""

import os

SOAKING = bool(os.environ.get("SELFTEST_SOAK"))
QUICK = bool(os.environ.get("SELFTEST_QUICK"))
DEBUG_KERNEL = os.uname().release.endswith("-debug")
SEED = int(os.environ.get("SELFTEST_SEED") or 1)


def normal_or_soak(normal, soak):
    """Picks a count or a duration: `soak` under `make soak`, and `normal` otherwise."""
    return soak if SOAKING else normal
