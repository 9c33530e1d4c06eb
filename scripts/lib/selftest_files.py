# SPDX-License-Identifier: GPL-2.0
"""Finds a selftest's file, and reads what its head and its cases declare."""

import ast
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
SELFTESTS = CHECKOUT / "tests/selftests"


def file_of(test: str) -> str:
    return test.partition(":")[0]


def declared(test: str, key: str, default: list[str] | None = None) -> list[str]:
    """The words of a line in a test file's head, such as `# cards:` or `# drivers:`."""
    path = SELFTESTS / f"{file_of(test)}.py"
    if not path.exists():
        sys.exit(f"selftest: there is no {path}")
    match = re.search(rf"^# {key}: (.+)", path.read_text(), re.MULTILINE)
    words = match[1].split() if match else default
    if words is None:
        sys.exit(f"selftest: {path} has no '# {key}:' line")
    return words


@dataclass(frozen=True)
class Case:
    """The arguments of `@case` that limit where it runs."""

    name: str
    driver: str | None = None
    boards: Sequence[str] = ()
    hertz: int | None = None

    def suits_driver(self, driver: str) -> bool:
        return self.driver in (None, driver)

    def suits_card(self, card: str) -> bool:
        models = [re.sub(r"\D", "", board) for board in self.boards]
        is_board = not models or any(model in card for model in models)
        return is_board and self.hertz in (None, 50 if card.endswith("-pal") else 60)


def cases_in(test: str) -> Iterator[Case]:
    """The decorated functions of the test's file."""
    for function in ast.parse((SELFTESTS / f"{file_of(test)}.py").read_text()).body:
        if not isinstance(function, ast.FunctionDef):
            continue
        for decorator in function.decorator_list:
            if ast.unparse(decorator).partition("(")[0] != "case":
                continue
            keywords = decorator.keywords if isinstance(decorator, ast.Call) else []
            limits = {
                it.arg: ast.literal_eval(it.value)
                for it in keywords
                if it.arg in ("driver", "boards", "hertz")
            }
            yield Case(function.name, **limits)


def named_case(test: str) -> Case:
    """The case of FILE:CASE. A whole file, or a case that is not found, has no limits."""
    name = test.partition(":")[2].partition(".")[0]
    return next((case for case in cases_in(test) if case.name == name), Case(name))
