#!/usr/bin/env python3
"""Writes the generated pages of docs/reference: reference.py COMMAND [--check]

It fails if a public name has no documentation. With --check it writes nothing, and fails if a page is out of date.
"""

import os
import re
import subprocess
import sys

from header_pages import header_pages
from pages import ROOT
from python_pages import python_pages

DIRECTORY = ROOT / "docs/reference"
NOTICE = "<!-- scripts/docs generates this page from the source. Edit the comments, docstrings or help there. -->"


def finished(markdown: str) -> str:
    """The source's links are from the repository's root, and a page's must be from its own directory."""
    linked = re.sub(r"\]\((docs/[^)#]+)", lambda found: "](" + os.path.relpath(ROOT / found[1], DIRECTORY), markdown)
    title, _, body = linked.strip().partition("\n")
    return f"{title}\n\n{NOTICE}\n{body}\n"


def main(command: str, *flags: str) -> None:
    pages = python_pages() | header_pages()
    faults = [f"not documented: {name}" for page in pages.values() for name in page.undocumented]
    texts = {name: "\n\n".join(page.blocks) for name, page in pages.items()}
    texts["command.md"] = subprocess.check_output([command, "manual", "--markdown"], text=True)
    for name, text in texts.items():
        path = DIRECTORY / name
        if "--check" not in flags:
            path.write_text(finished(text))
        elif not path.exists() or path.read_text() != finished(text):
            faults.append(f"out of date: {path.relative_to(ROOT)}; run scripts/docs")
    if faults:
        raise SystemExit("\n".join(faults))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
