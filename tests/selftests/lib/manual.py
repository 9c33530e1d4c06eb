# SPDX-License-Identifier: GPL-2.0
"""Reads the commands of the manual's pages, so that tests run them as they are printed."""

import os
import re
from pathlib import Path


def sections(page):
    """The text under each heading of a page, by the heading in the form of a function's name."""
    text = Path(os.environ["SELFTEST_DOCS"], page).read_text()
    found = re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", text, re.MULTILINE | re.DOTALL)
    return {re.sub(r"\W", "_", title.lower()): body for title, body in found}


def blocks(text):
    """The shell blocks of a text."""
    return re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
