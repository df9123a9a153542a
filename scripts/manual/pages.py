"""What the writers of the reference pages share."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class Page:
    """A page of Markdown that is being written, and the public names on it that lack documentation."""

    def __init__(self, title: str) -> None:
        self.blocks = [f"# {title}"]
        self.undocumented: list[str] = []

    def add(self, *blocks: str) -> None:
        self.blocks += [block for block in blocks if block]

    def add_code(self, language: str, code: str) -> None:
        self.add(f"```{language}\n{code}\n```")

    def add_terms(self, terms: list[tuple[str, str]]) -> None:
        """Adds a list of names, each with its description."""
        self.add("\n".join(f"- {term}: {' '.join(description.split())}" for term, description in terms))

    def require(self, name: str, is_documented: object) -> None:
        if not is_documented:
            self.undocumented.append(name)


def mentions(text: str, name: str) -> bool:
    """Whether the text has that name in backticks."""
    return re.search(rf"`{re.escape(name)}(\(\))?`", text) is not None


def wrapped_call(start: str, arguments: list[str], end: str, width: int = 84) -> str:
    """`start`, the arguments with commas between them, and `end`, on as few lines as that width allows."""
    if len(whole := start + ", ".join(arguments) + end) <= width:
        return whole
    lines = [start, "   "]
    for piece in [*(argument + "," for argument in arguments[:-1]), "".join(arguments[-1:]) + end]:
        if len(lines[-1]) + 1 + len(piece) > width and lines[-1].strip():
            lines.append("   ")
        lines[-1] += " " + piece
    return "\n".join(lines)
