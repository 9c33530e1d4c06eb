# SPDX-License-Identifier: GPL-2.0
"""Helpers that the selftests share."""
