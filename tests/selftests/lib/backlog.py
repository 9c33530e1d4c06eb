# SPDX-License-Identifier: GPL-2.0
"""Slows the card's DMA engine down, so that transfers have to wait for it."""

from .checks import wait_for


def make_transfers_late(card, count, wait_for_first=2):
    """Delays the next `count` transfers, and returns once a backlog has formed."""
    card.defer(card.model.call, "clear")
    goal = card.model.fired("dma-late") + wait_for_first
    card.model.arm("dma-late", count)
    wait_for(lambda: card.model.fired("dma-late") >= goal, "a backlog")
