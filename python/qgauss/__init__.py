"""Draw, evaluate and fit q-Gaussian laws, which include Student's t and the plasma's kappa law.

A bad argument raises `ValueError` or `TypeError`, which names it and any index. A draw, or one of the law's functions,
refuses quantities with units, since its result would have none. Ctrl-C ends a long call on the CPU within about 0.1 s.

Every argument that takes an array also takes CuPy's or PyTorch's on a GPU, of any float type. A call that cannot be
captured into a CUDA graph raises `RuntimeError` during a capture, and leaves the capture unharmed.
"""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from ._fitting import fit, fit_histogram, fit_profile, fit_vectors, test_fit
from ._functions import cdf, isf, logcdf, logpdf, logsf, pdf, quantile, sf
from ._generator import Generator
from ._named import annealing, kappa, student_t, tsallis, with_std
from ._native import version as __version__
from ._vectors import from_uniform

if TYPE_CHECKING:
    from ._scipy import qgaussian as qgaussian

__all__ = [
    "Generator",
    "__version__",
    "annealing",
    "cdf",
    "fit",
    "fit_histogram",
    "fit_profile",
    "fit_vectors",
    "from_uniform",
    "get_include",
    "isf",
    "kappa",
    "logcdf",
    "logpdf",
    "logsf",
    "pdf",
    "quantile",
    "sf",
    "student_t",
    "test_fit",
    "tsallis",
    "with_std",
]


def get_include() -> str:
    """The directory that holds `<qgauss/qgauss.hpp>`, for NVRTC, CuPy's RawKernel or a C++ extension."""
    return str(Path(__file__).parent / "include")


def __getattr__(name: str) -> object:
    # SciPy and the frameworks are optional, and slow to import.
    if name in ("jax", "numba", "torch"):
        return importlib.import_module(f".{name}", __name__)
    if name == "qgaussian":
        from ._scipy import qgaussian

        return qgaussian
    raise AttributeError(f"module 'qgauss' has no attribute {name!r}")
