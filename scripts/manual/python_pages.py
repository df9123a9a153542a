"""The reference pages for Python, from the package's docstrings. Griffe reads them without importing anything."""

from collections.abc import Iterator

import griffe
from pages import ROOT, Page, mentions, wrapped_call

# Every name in qgauss.__all__ must be under one of these headings.
SECTIONS = {
    "Drawing": ["Generator", "from_uniform"],
    "Each field's terms": ["student_t", "kappa", "tsallis", "with_std", "annealing"],
    "The law's functions": ["cdf", "sf", "quantile", "isf", "pdf", "logpdf", "logcdf", "logsf"],
    "Fits and tests": ["fit", "fit_histogram", "fit_profile", "fit_vectors", "test_fit"],
    "The package": ["get_include", "__version__"],
}
# The types that the fits return, which users never name.
RESULTS = ["Fit", "Parameters", "ProfileFit", "ProfileErrors", "VectorFit", "FitReport", "Outcome"]
FRAMEWORKS = {"torch": "PyTorch", "jax": "JAX", "numba": "Numba"}
Documented = griffe.Object | griffe.Alias


def parameters_of(function: Documented) -> list[griffe.Parameter]:
    taken: griffe.Parameters = function.parameters  # type: ignore[union-attr]
    return [one for one in taken if one.name != "self" and not one.name.startswith("_")]


def signature(name: str, function: Documented) -> str:
    arguments: list[str] = []
    for one in parameters_of(function):
        if one.kind is griffe.ParameterKind.keyword_only and "*" not in arguments:
            arguments.append("*")
        arguments.append(one.name if one.default is None else f"{one.name}={one.default}".replace("math.", ""))
    return wrapped_call(f"{name}(", arguments, ")")


def add_docstring(page: Page, described: Documented, names: list[str]) -> None:
    """Adds the docstring, which must describe each of those parameters or fields."""
    page.require(described.path, described.docstring)
    if described.docstring is None:
        return
    listed: set[str] = set()
    for section in described.docstring.parse("numpy", warnings=False):
        title = section.kind.value.capitalize()
        if isinstance(section, griffe.DocstringSectionText):
            page.add(section.value)
        elif isinstance(section, griffe.DocstringSectionAdmonition):
            page.add(f"**{section.title}**", section.value.description)
        elif isinstance(section, griffe.DocstringSectionExamples):
            page.add_code("pycon", "\n".join(code for _, code in section.value))
        else:
            # Griffe splits "a, b : type" into an item for each name, and this joins them again.
            terms: dict[tuple[str, str], list[str]] = {}
            for item in section.value:
                for name in getattr(item, "name", "").split(", "):
                    terms.setdefault((str(item.annotation).strip("()"), item.description), []).append(name)
                    listed.add(name)
            page.add(f"**{title}**")
            page.add_terms(
                [
                    (f"`{'`, `'.join(group)}` (*{kind}*)" if group[0] else f"*{kind}*", words)
                    for (kind, words), group in terms.items()
                ]
            )
    for name in names:
        page.require(f"{described.path}: {name}", name in listed or mentions(described.docstring.value, name))
    for name in listed - {"", *names}:
        page.require(f"{described.path} describes {name}, which it does not have", False)


def public_methods(of: Documented) -> Iterator[Documented]:
    for name, member in of.all_members.items():
        if not name.startswith("_") and (member.is_function or "property" in member.labels):
            yield member


def add_entry(page: Page, name: str, described: Documented, level: int = 3, is_result: bool = False) -> None:
    page.add(f"{'#' * level} `{name.removeprefix('qgauss.')}`")
    if is_result:
        names = [field for field, member in described.members.items() if member.is_attribute]
    elif described.is_attribute:
        names = []
    else:
        page.add_code("python", signature(name, described))
        names = [one.name for one in parameters_of(described)]
    add_docstring(page, described, names)
    for method in public_methods(described) if described.is_class else []:
        add_entry(page, f"{described.name}.{method.name}", method, level + 1)


def python_pages() -> dict[str, Page]:
    package = griffe.load("qgauss", search_paths=[ROOT / "python"], allow_inspection=False)
    page = Page("Python")
    add_docstring(page, package, [])
    page.add("[PyTorch, JAX and Numba](docs/reference/frameworks.md) have a page of their own.")
    for name in map(str, package.exports or []):
        page.require(f"qgauss.{name}", any(name in names for names in SECTIONS.values()))
    for title, names in SECTIONS.items():
        page.add(f"## {title}")
        for name in names:
            if name == "__version__":
                page.add("### `__version__`", "The release, as a string.")
            else:
                add_entry(page, f"qgauss.{name}", package[name])
    page.add("### `qgaussian`")
    add_docstring(page, package["_scipy.QGaussian"], [])
    page.add("## Results")
    for name, member in package["_fitting"].members.items():
        page.require(member.path, member.is_alias or not member.is_class or name in RESULTS)
    for name in RESULTS:
        add_entry(page, name, package["_fitting"][name], is_result=True)

    frameworks = Page("PyTorch, JAX and Numba")
    for module, title in FRAMEWORKS.items():
        frameworks.add(f"## {title}")
        add_docstring(frameworks, package[module], [])
        for name, member in package[module].members.items():
            if name in package[module].exports:
                add_entry(frameworks, f"qgauss.{module}.{name}", member)
    return {"python.md": page, "frameworks.md": frameworks}
