# SPDX-License-Identifier: GPL-2.0
"""Compares a capture under ivtv-rs with the same under stock.

The two are taken one after the other, from a live source. So their content cannot be compared,
only their form, and whether they are whole.
"""

from collections.abc import Iterator

from .capture import Capture
from .report import fine, note, problem

TEST_AGAIN = "test again with a steady source; if this stays, attach the report to a bug report"


def _outcome(capture: Capture | None) -> str:
    if capture is None:
        return "has no such node"
    if capture.is_left_out:
        return "is left out"
    if capture.error:
        return f"fails ({capture.error})"
    if not capture.size:
        return "delivers nothing"
    return f"delivers {'' if capture.is_complete else 'only '}{capture.size} bytes"


def _faults(stock: Capture, ours: Capture) -> Iterator[str]:
    if ours.is_complete and stock.is_complete:
        for name, value in ours.form.items():
            if stock.form.get(name) != value:
                yield f"{name} is {value} under ivtv-rs, and {stock.form.get(name)} under stock"
        if ours.is_blank and not stock.is_blank and ours.had_signal and stock.had_signal:
            yield "it is blank under ivtv-rs, but not under stock"
    for name, count in ours.damage.items():
        if count and not stock.damage.get(name):
            yield f"it has {count} {name} under ivtv-rs, and none under stock"


def judge(kind: str, stock: Capture | None, ours: Capture | None) -> str:
    both = f"{kind}: ivtv-rs {_outcome(ours)}, stock {_outcome(stock)}"
    if ours is None:
        return problem(both) if stock else note(f"{kind}: the card has no such node")
    if ours.error:
        return problem(both)
    if not ours.is_complete:
        if not (stock and stock.is_complete) and not ours.had_signal:
            if ours.had_signal is None:
                return note(f"{both}; the card cannot tell whether there is a signal")
            return fine(f"{both}; there is no signal")
        if stock and stock.had_signal and ours.had_signal is False:
            return problem(f"{both}; only stock had a signal", TEST_AGAIN)
        return problem(both)
    if faults := list(_faults(stock or Capture(None), ours)):
        return problem(f"{kind}: {'; '.join(faults)}")
    if damage := ", ".join(name for name, count in ours.damage.items() if count):
        return note(f"{both}; both have {damage}")
    return fine(both) if stock and stock.is_complete else note(both)


def table(stock: Capture | None, ours: Capture | None) -> Iterator[str]:
    def column(it: Capture | None) -> dict[str, object]:
        details = {"signal": it.had_signal, **it.form, **it.measures, **it.damage} if it else {}
        return {"outcome": _outcome(it), **details}

    left, right = column(stock), column(ours)
    yield f"{'':28}{'stock':40}ivtv-rs"
    for name in left | right:
        yield f"{name:28}{left.get(name, '-')!s:39} {right.get(name, '-')}"
