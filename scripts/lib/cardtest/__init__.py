# SPDX-License-Identifier: GPL-2.0
"""What `scripts/doctor --test` does. It runs on an owner's machine, with Python's library alone."""
