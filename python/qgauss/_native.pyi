from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

_Reals = NDArray[np.float64]
_ArrayAt = tuple[int, int, int]
_Pair = tuple[float, float]
_Triple = tuple[float, float, float]

version: str

class Geometry:
    def __init__(self, kind: str, loc: _Reals, values: _Reals, /) -> None: ...
    def factor(self) -> _Reals: ...

class Source:
    def __init__(self, seed: int, is_ziggurat: bool, offset: int, is_at_end: bool, /) -> None: ...
    @property
    def offset(self) -> int: ...
    def sample(
        self,
        q: object,
        size: object,
        loc: object,
        scale: object,
        dtype: object,
        out: object,
        dim: object,
        lower: object,
        upper: object,
        min_radius: object,
        max_radius: object,
        geometry: Geometry | None,
        threads: int,
        stream: int | None,
        /,
    ) -> object: ...
    def report_checks(self) -> None: ...

def call_on_device(device: int, work: Callable[[], object], /) -> object: ...
def shape_of(array: object, /) -> tuple[int, ...]: ...
def value_at(function: int, x: float, q: float, loc: float, scale: float, /) -> float: ...
def is_capturing(stream: int, /) -> bool: ...
def check_arguments(function: int, x: _Reals, q: _Reals, loc: _Reals, scale: _Reals, /) -> None: ...
def evaluate_each(
    function: int,
    operands: Sequence[float | _ArrayAt],
    out: _ArrayAt,
    count: int,
    gpu: int,
    stream: int,
    refused: int,
    threads: int,
    /,
) -> bool: ...

class FitOptions:
    q: float | None
    loc: float | None
    scale: float | None
    q_min: float | None
    q_max: float | None
    lower: float
    upper: float
    observations: float | None
    density: bool | None
    baseline: float | None

class Caveat:
    is_warning: bool
    message: str

class _FittedLaw:
    law: _Triple
    is_q_on_bound: bool
    q_interval: _Pair
    nu: float
    kappa: float
    std: float
    caveats: list[Caveat]

class FitResult(_FittedLaw):
    standard_error: _Triple
    log_likelihood: float
    uniform_log_likelihood: float | None

class ProfileFitResult(_FittedLaw):
    standard_error: tuple[float, float, float, float, float, float]
    area: float
    baseline: float
    fwhm: float
    readings: int
    residual_rms: float
    sum_of_squares: float
    reduced_chi_squared: float

class VectorFitResult:
    q: float
    loc: list[float]
    scale_matrix: list[float]
    covariance: list[float]
    log_likelihood: float
    is_q_on_bound: bool
    nu: float
    kappa: float
    caveats: list[Caveat]
    def std(self, coordinate: int, /) -> float: ...

def fit(x: object, options: FitOptions, /) -> FitResult: ...
def fit_weighted(x: _Reals, weights: _Reals, options: FitOptions, /) -> FitResult: ...
def fit_histogram(counts: _Reals, edges: _Reals, options: FitOptions, /) -> FitResult: ...
def fit_profile(x: _Reals, y: _Reals, sigma: _Reals | None, options: FitOptions, /) -> ProfileFitResult: ...
def fit_vectors(x: _Reals, dim: int, options: FitOptions, /) -> VectorFitResult: ...
def test_fit(x: object, q: float, loc: float, scale: float, /) -> tuple[_Pair, _Pair, _Pair, float, float]: ...
def moments(order: int, q: _Reals, out: _Reals, /) -> None: ...
def tsallis(first: _Reals, second: _Reals, /) -> None: ...
def with_std(first: _Reals, second: _Reals, /) -> None: ...
def kappa(first: _Reals, second: _Reals, /) -> None: ...
def annealing(first: _Reals, second: _Reals, /) -> None: ...
def student_t(first: _Reals, second: _Reals, /) -> None: ...
