"""MkDocs' hooks, which bring the README, the examples and other files from outside docs/ into the site.

The pages link to those by their paths in the repository, so that they read well there too.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
LANGUAGES = {".c": "c", ".cpp": "cpp", ".hpp": "cpp", ".cu": "cuda", ".f90": "fortran", ".py": "python", ".cff": "yaml"}
# Each outside file's page in the site.
OUTSIDE = {
    ROOT / "README.md": "index.md",
    ROOT / "CHANGELOG.md": "changelog.md",
    ROOT / "CONTRIBUTING.md": "contributing.md",
    ROOT / "examples/README.md": "examples/index.md",
    ROOT / "LICENSE": "files/licence.md",
    ROOT / "CITATION.cff": "files/citation.md",
} | {path: f"files/{path.name}.md" for path in sorted((ROOT / "examples").iterdir()) if path.suffix in LANGUAGES}


def on_files(files: Files, config: MkDocsConfig) -> None:
    for path, page in OUTSIDE.items():
        text = path.read_text()
        if path.suffix != ".md":
            text = f"# {path.relative_to(ROOT)}\n\n```{LANGUAGES.get(path.suffix, 'text')}\n{text}```\n"
        files.append(File.generated(config, page, content=text))


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    in_site = ROOT / "docs" / page.file.src_uri
    source = next((path for path, name in OUTSIDE.items() if name == page.file.src_uri), in_site)
    if source.suffix != ".md":
        return markdown

    def relinked(link: re.Match[str]) -> str:
        target = (source.parent / link[1]).resolve()
        target = ROOT / "docs" / OUTSIDE[target] if target in OUTSIDE else target
        return "](" + os.path.relpath(target, in_site.parent)

    return re.sub(r"\]\((?!https?:)([\w./-]+)(?=[#)])", relinked, markdown)
