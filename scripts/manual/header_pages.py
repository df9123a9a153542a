"""The reference pages for C++ and C, from the public headers' comments. libclang finds the declarations.

A comment describes the declaration below it, or the one on its left. It also describes those that follow with no gap,
if they are overloads, or if it names them in backticks.
"""

import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from clang.cindex import AccessSpecifier, Cursor, CursorKind, Index, TranslationUnit
from pages import ROOT, Page, mentions, wrapped_call

CORE, LIBRARY = ROOT / "kernels/include/qgauss", ROOT / "host/include/qgauss"
# Any public header that is not named here comes after these.
FIRST_HEADERS = ["engine", "distribution", "parameters", "law", "truncated", "ziggurat", "multivariate"]
FIRST_HEADERS += ["multivariate_ziggurat", "sample_vector", "vector_law", "uniform", "bit_source", "bulk", "fit"]
CLASSES = {CursorKind.CLASS_DECL, CursorKind.STRUCT_DECL, CursorKind.CLASS_TEMPLATE}
FIELDS = {CursorKind.FIELD_DECL, CursorKind.ENUM_CONSTANT_DECL}
FUNCTIONS = {CursorKind.FUNCTION_DECL, CursorKind.FUNCTION_TEMPLATE, CursorKind.CXX_METHOD, CursorKind.CONSTRUCTOR}
# What a reader of a declaration does not need, or knows by another name.
PLAINER = {
    r"\bQGAUSS_[A-Z_]+ |\[\[nodiscard\]\] |\b(inline|friend) ": "",
    r"template <class Char, class Traits> ": "",
    r"basic_(.stream)<Char, Traits>": r"\1",
    r", class = std::enable_if_t<.*?>>>": ">",
    r"\b(detail::)?u64\b": "std::uint64_t",
    r"detail::infinity\(\)|std::numeric_limits<double>::infinity\(\)": "INFINITY",
    r"detail::wrapped_source<Bits, Source>": "auto",
    r"const typename detail::arrays_of<T, N>::vector& (\w+)": r"const T (&\1)[N]",
    r"const typename detail::arrays_of<T, N>::matrix& (\w+)": r"const T (&\1)[N][N]",
    r"( = | : public )detail::.*": "",
    r"(struct )?CUstream_st\*": "cudaStream_t",
}


@dataclass
class Entry:
    comment: str
    declarations: list[Cursor]


@cache
def source_of(path: str) -> str:
    return Path(path).read_text()


def comment_text(lines: list[str]) -> str:
    bare = (re.sub(r"^\s*(// ?|/\* )|^   | \*/$", "", line) for line in lines)
    return "\n".join(bare)


def comment_of(cursor: Cursor) -> str:
    lines = source_of(cursor.location.file.name).splitlines()
    last: str = lines[cursor.extent.end.line - 1]
    if cursor.kind in FIELDS and "// " in last:
        return last.partition("// ")[2]
    end = begin = cursor.extent.start.line - 1
    while lines[end - 1].startswith("template <") and lines[end - 1].endswith(">"):
        end = begin = end - 1
    if lines[end - 1].endswith("*/"):
        begin = max(i for i in range(end) if lines[i].startswith("/*"))
    while lines[begin - 1].lstrip().startswith("//"):
        begin -= 1
    return comment_text(lines[begin:end])


def declaration_of(cursor: Cursor, class_name: str = "") -> str:
    """The declaration as it is written, without its body or its initializers."""
    text = " ".join(source_of(cursor.location.file.name)[cursor.extent.start.offset : cursor.extent.end.offset].split())
    if cursor.kind in CLASSES | {CursorKind.ENUM_DECL}:
        text = text.partition(" {")[0]
    elif cursor.kind == CursorKind.TYPEDEF_DECL:
        text = re.sub(r" \{.*\}", " { ... }", text)
    elif cursor.kind in FUNCTIONS:
        text = re.sub(r"(\)( const)?( noexcept)?) [:{] .*", r"\1", text)
    for pattern, plain in PLAINER.items():
        text = re.sub(pattern, plain, text)
    text = text.replace("basic_engine", class_name)
    if cursor.kind not in FUNCTIONS:
        return text
    found = re.fullmatch(r"(template <.*?> )?(.*?(?:operator\(\)|\w|[=<>\]])\()(.*)(\)[ a-z]*)", text)
    assert found, text
    arguments = re.findall(r"(?:<[^>]*>|[^,])+", found[3])
    template = f"{found[1].strip()}\n" if found[1] else ""
    return template + wrapped_call(found[2], [argument.strip() for argument in arguments], found[4] + ";")


def name_of(cursor: Cursor) -> str:
    """A class template's constructor is spelt with its arguments, which this leaves out."""
    return re.sub(r"(?<=\w)<\w.*", "", cursor.spelling)


def public_members(of: Cursor) -> Iterator[Cursor]:
    """Those of a public base in `detail` come last."""
    bases = []
    for child in of.get_children():
        if child.kind == CursorKind.FRIEND_DECL:
            yield from (friend for friend in child.get_children() if friend.spelling.startswith("operator"))
        elif child.access_specifier in (AccessSpecifier.PRIVATE, AccessSpecifier.PROTECTED):
            continue
        elif child.kind == CursorKind.CXX_BASE_SPECIFIER:
            bases += [one.get_definition() for one in child.get_children() if one.kind == CursorKind.TEMPLATE_REF]
        elif child.kind in CLASSES | FIELDS | FUNCTIONS | {CursorKind.ENUM_DECL}:
            yield child
    for base in bases:
        yield from public_members(base)


def entries_of(cursors: list[Cursor], page: Page, outer_comment: str = "") -> list[Entry]:
    entries: list[Entry] = []
    for cursor in cursors:
        name, comment = name_of(cursor), comment_of(cursor)
        if comment:
            entries.append(Entry(comment, [cursor]))
        elif entries and (name == name_of(entries[-1].declarations[-1]) or mentions(entries[-1].comment, name)):
            entries[-1].declarations.append(cursor)
        else:
            page.require(f"{cursor.location.file.name}:{cursor.location.line}: {name}", mentions(outer_comment, name))
    return entries


def add_members(page: Page, of: Cursor, comment: str) -> None:
    entries = entries_of(list(public_members(of)), page, comment)
    fields = [entry for entry in entries if entry.declarations[0].kind in FIELDS]
    page.add_terms([(f"`{declaration_of(entry.declarations[0])}`", entry.comment) for entry in fields])
    for entry in entries:
        first = entry.declarations[0]
        if first.kind not in FIELDS:
            page.add_code("cpp", "\n".join(declaration_of(one, of.spelling) for one in entry.declarations))
            page.add(entry.comment)
        if first.kind == CursorKind.ENUM_DECL:
            add_members(page, first, entry.comment)


def add_declarations(page: Page, cursors: list[Cursor], language: str, level: int) -> None:
    """Adds a heading for each name, with all its overloads under it."""
    by_title: dict[str, list[Entry]] = {}
    for entry in entries_of(cursors, page):
        names = dict.fromkeys(f"`{name_of(one)}`" for one in entry.declarations)
        by_title.setdefault(", ".join(names), []).append(entry)
    for title, entries in by_title.items():
        page.add(f"{'#' * level} {title}")
        for entry in entries:
            page.add_code(language, "\n".join(map(declaration_of, entry.declarations)))
            page.add(entry.comment)
            if entry.declarations[0].kind in CLASSES | {CursorKind.ENUM_DECL}:
                add_members(page, entry.declarations[0], entry.comment)


def parsed(header: Path) -> Cursor:
    """The header as a GPU compiler sees it, so that the device's classes are there too."""
    builtin = subprocess.check_output(["c++", "-print-file-name=include"], text=True).strip()
    flags = ["-xc"] if header.suffix == ".h" else ["-xc++", "-std=c++17"]
    flags += [f"-I{CORE.parent}", f"-I{LIBRARY.parent}", f"-isystem{builtin}", "-DQGAUSS_GPU_COMPILER"]
    flags += ["-D__host__=", "-D__device__=", "-D__noinline__=", "-D__forceinline__=inline"]
    return Index.create().parse(header, flags, options=TranslationUnit.PARSE_SKIP_FUNCTION_BODIES).cursor


def top_level(header: Path) -> list[Cursor]:
    """What the header itself declares, outside `detail`, and not merely ahead of its definition."""
    scopes = [parsed(header)]
    if header.suffix != ".h":
        scopes = [child for child in scopes[0].get_children() if child.spelling == "qgauss"]
    lines = source_of(str(header)).splitlines()
    found = []
    for child in (child for scope in scopes for child in scope.get_children()):
        if child.location.file is None or Path(child.location.file.name) != header:
            continue
        if header.suffix == ".h":
            is_wanted = child.kind in {CursorKind.TYPEDEF_DECL, CursorKind.FUNCTION_DECL}
        elif child.kind in FUNCTIONS:
            # A function of the header-only core that has no body is only being declared ahead.
            is_wanted = header.parent == LIBRARY or not lines[child.extent.end.line - 1].endswith(");")
        else:
            is_wanted = child.kind != CursorKind.NAMESPACE and child.is_definition()
        found += [child] * is_wanted
    return found


def opening_comment(header: Path) -> str:
    lines = source_of(str(header)).splitlines()
    return comment_text(lines[: next(i for i, line in enumerate(lines) if line.startswith("#"))])


def add_headers(page: Page, directory: Path) -> None:
    def place(header: Path) -> tuple[int, str]:
        return [*FIRST_HEADERS, header.stem].index(header.stem), header.stem

    for header in sorted(set(directory.glob("*.hpp")) - {CORE / "qgauss.hpp"}, key=place):
        page.add(f"## `{header.name}`", opening_comment(header))
        declared = top_level(header)
        page.require(f"{header} declares nothing", declared)
        add_declarations(page, declared, "cpp", 3)


def header_pages() -> dict[str, Page]:
    core, library, c = Page("C++ and CUDA: the header"), Page("C++ and CUDA: the library"), Page("C and Fortran")
    core.add_code("cpp", "#include <qgauss/qgauss.hpp>")
    core.add(opening_comment(CORE / "qgauss.hpp"))
    add_headers(core, CORE)
    add_headers(library, LIBRARY)
    c.add_code("c", "#include <qgauss/qgauss.h>")
    c.add(opening_comment(LIBRARY / "qgauss.h"))
    add_declarations(c, top_level(LIBRARY / "qgauss.h"), "c", 2)
    return {"cpp-header.md": core, "cpp-library.md": library, "c.md": c}
