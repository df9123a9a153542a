"""Users' numbers and arrays, checked and put as the native calls take them."""

import contextlib
import functools
import operator
import sys
import warnings
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._libraries import library_of, refuse_capture

_HOST_KINDS, _CUDA_KINDS = (1, 3), (2, 13)  # DLPack's CPU and CUDAHost; its CUDA and CUDAManaged
_IMMUTABLE_LIBRARIES = ("jax", "jaxlib", "tensorflow")
_DEFAULT_STREAM = 1  # DLPack's name for it
Shape = tuple[int, ...]


class SupportsDLPack(Protocol):
    def __dlpack__(self, *, stream: Any = None) -> Any: ...
    def __dlpack_device__(self) -> tuple[int, int]: ...


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not least <= number <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {number}")
    return number


def _on_host(name: str, value: Any) -> Any:
    """A framework's or a GPU's array as NumPy's, and anything else as it is."""
    library = library_of(value)
    if library is None:
        return value
    refuse_capture(library, value, f"{name} cannot be read from the GPU")
    if library.has_derivative(value) or (known := library.peek(value)) is None:
        raise TypeError(f"{name} is being traced or differentiated, and this call needs its plain values")
    return known


def _numbers(name: str, value: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(_on_host(name, value))
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a real number or an array of them, not {value!r}")
    return array.astype(np.float64, copy=False)


def reals(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """Refuses what NumPy would drop in silence: astropy's or pint's units, and a mask."""
    for attribute in ("unit", "units"):
        unit = getattr(value, attribute) if hasattr(type(value), attribute) else None
        if unit is not None and str(unit) not in ("", "dimensionless"):
            raise TypeError(f"{name} has the unit {unit}, which the result would lose; give plain numbers, in one unit")
    if np.ma.is_masked(value):
        raise ValueError(f"{name} must have no masked element")
    return _numbers(name, value)


def limit(name: str, value: float) -> float:
    if reals(name, value).ndim != 0:
        raise TypeError(f"{name} must be a single number")
    return float(_on_host(name, value))


def shape_of(size: Any) -> Shape:
    return tuple(int(whole_number("size", n, 0, 2**63 - 1)) for n in (size if np.iterable(size) else [size]))


def float_type(name: str, dtype: DTypeLike) -> type:
    try:
        if np.dtype(dtype) in (np.float32, np.float64):
            return np.float32 if np.dtype(dtype) == np.float32 else np.float64
    except TypeError:
        pass
    raise TypeError(f"{name} must be float32 or float64, not {dtype}")


def gpu_holding(name: str, array: Any) -> int | None:
    """None for host memory, pinned or not."""
    if isinstance(array, np.ndarray) or not hasattr(array, "__dlpack_device__"):
        return None
    if (library := library_of(array)) is not None and library.xp.__name__ == "jax.numpy":
        # JAX's arrays are read through the host, since they may be spread over several devices.
        return None
    kind, index = array.__dlpack_device__()
    if kind not in _HOST_KINDS + _CUDA_KINDS:
        raise ValueError(f"{name} must be on the CPU or a CUDA device, not DLPack's device type {int(kind)}")
    return int(index) if kind in _CUDA_KINDS else None


def export(name: str, array: Any, gpu: int | None, stream: int = 0) -> object:
    """A DLPack capsule. A GPU's array is asked while its device is current, so that it waits for the right stream."""

    def capsule() -> object:
        ordering = {} if gpu is None else {"stream": stream or _DEFAULT_STREAM}
        try:
            # Only version 1 can say that an array is read-only.
            return array.__dlpack__(**ordering, max_version=(1, 0), copy=False)
        except TypeError:
            return array.__dlpack__(**ordering)

    def capsule_on_gpu() -> object:
        # PyTorch may keep its own record of the current device, and then does not ask CUDA.
        torch = sys.modules.get("torch")
        with torch.cuda.device(gpu) if torch and isinstance(array, torch.Tensor) else contextlib.nullcontext():
            return capsule()

    try:
        return capsule() if gpu is None else _native.call_on_device(gpu, capsule_on_gpu)
    except BufferError as problem:
        raise ValueError(f"{name} cannot share its memory: {problem}") from None


def _is_read_only(array: Any) -> bool:
    """By each sign that an array may give besides DLPack's flag, which JAX and older producers never set."""
    if any(kind.__module__.partition(".")[0] in _IMMUTABLE_LIBRARIES for kind in type(array).__mro__):
        return True
    for interface in ("__cuda_array_interface__", "__array_interface__"):
        with contextlib.suppress(AttributeError, KeyError, RuntimeError, TypeError):
            return bool(getattr(array, interface)["data"][1])
    with contextlib.suppress(BufferError, TypeError, ValueError), memoryview(array) as view:
        return view.readonly
    return False


def foreign_out(out: Any, stream: int = 0) -> object:
    """A capsule, for an `out` that is not a NumPy array fit to write to."""
    if not hasattr(out, "__dlpack_device__"):
        raise TypeError(f"out must be a NumPy, CuPy or PyTorch array, not {type(out).__name__}")
    if isinstance(out, np.ndarray):
        float_type("out", out.dtype)
        raise ValueError("out must be writable and C-contiguous" if out.flags.aligned else "out must be aligned")
    gpu = gpu_holding("out", out)
    if _is_read_only(out):
        raise ValueError(f"out must be writable, and this {type(out).__name__} is read-only")
    return export("out", out, gpu, stream)


def parameter(name: str, value: Any) -> object:
    """q, loc or scale as a new array of doubles; or a capsule, if it is on a GPU, where the kernel reads it."""
    if type(value).__name__ == "PyCapsule":
        return value
    gpu = gpu_holding(name, value)
    return reals(name, value).astype(np.float64, order="C") if gpu is None else export(name, value, gpu)


def data(name: str, values: Any) -> object:
    """Samples to look at, in their own type if they are floats."""
    if (gpu := gpu_holding(name, values)) is not None:
        if library := library_of(values):
            refuse_capture(library, values, f"{name} cannot be fitted or tested")
            is_float = library.is_floating(values) and values.dtype.itemsize >= 4
            with library.working_on(values):
                values = library.contiguous(values if is_float else library.cast(values, library.widest_type()))
        try:
            shape = _native.shape_of(export(name, values, gpu))
        except TypeError:
            raise ValueError(f"{name} must be C-contiguous on a GPU") from None
        array = export(name, values, gpu)
    else:
        array = np.asarray(values.compressed() if isinstance(values, np.ma.MaskedArray) else _on_host(name, values))
        array = np.require(array if array.dtype == np.float32 else _numbers(name, array), requirements=["C", "A"])
        shape = array.shape
    if sum(length > 1 for length in shape) > 1:
        raise ValueError(f"{name} must be one column, not of shape {shape}; pick one, or flatten it")
    return array


def host_data(name: str, values: Any, axes: int) -> Any:
    """The data as a masked array of doubles on the host."""
    array = _numbers(name, values)
    if array.ndim != axes:
        raise ValueError(f"{name} must have {axes} {'axis' if axes == 1 else 'axes'}, not the shape {array.shape}")
    return np.ma.MaskedArray(array, values.mask if isinstance(values, np.ma.MaskedArray) else False)


def _make_geometry(kind: str, centre: bytes, values: bytes) -> _native.Geometry:
    loc, entries = np.frombuffer(centre), np.frombuffer(values)
    is_diagonal = kind != "scales" and entries.size == loc.size
    return _native.Geometry(kind, loc, np.diag(entries).ravel() if is_diagonal else entries)


# Geometries are cached, so that a loop neither factorizes its matrices again nor sends them to a GPU again.
# Each cache holds at most about 200 MB.
_SMALL_MATRIX = 512
_small_geometry = functools.lru_cache(32)(_make_geometry)
_large_geometry = functools.lru_cache(2)(_make_geometry)


def geometry(
    cov: ArrayLike | None, scale_matrix: ArrayLike | None, loc: Any, dim: int | None
) -> tuple[_native.Geometry, int]:
    """The geometry of a matrix, and its dimension. As in SciPy, one row of numbers is a diagonal."""
    if cov is not None and scale_matrix is not None:
        raise ValueError("cov cannot be used with scale_matrix")
    name = "scale_matrix" if cov is None else "cov"
    matrix = reals(name, scale_matrix if cov is None else cov)  # type: ignore[arg-type]
    if matrix.ndim not in (1, 2) or matrix.shape[0] != matrix.shape[-1] or not 1 <= len(matrix) <= 2048:
        raise ValueError(
            f"{name} must be a square matrix of 1 to 2048 rows, or its diagonal, not of shape {matrix.shape}"
        )
    size, centre = len(matrix), reals("loc", loc)
    if dim not in (None, size):
        raise ValueError(f"dim is {dim}, but {name} has {size} rows")
    if centre.shape not in ((), (size,)):
        raise ValueError(
            f"loc must be one number, or one for each of {name}'s {size} rows, not of shape {centre.shape}"
        )
    make = _small_geometry if size <= _SMALL_MATRIX else _large_geometry
    return make(name, np.broadcast_to(centre, size).tobytes(), matrix.tobytes()), size


def warn_of_scaled_cov(cov: Any, scale: Any, stacklevel: int) -> None:
    """A named law's scale multiplies a covariance, which is seldom meant."""
    if cov is not None and isinstance(scale, int | float) and scale != 1:
        warnings.warn(
            f"scale multiplies the vectors, so their covariance is {scale * scale:.4g} times cov. For cov itself, "
            "leave scale out: give q alone, or **kappa(k, cov=C) or **student_t(nu, cov=C)",
            RuntimeWarning,
            stacklevel=stacklevel + 1,
        )


def coordinates(locs: ArrayLike, scales: ArrayLike, factor: float, dim: int | None) -> tuple[_native.Geometry, int]:
    """A geometry with no matrix, and its dimension."""
    arrays = {"coordinate_loc": reals("coordinate_loc", locs), "coordinate_scale": reals("coordinate_scale", scales)}
    for name, values in arrays.items():
        dim = len(values) if dim is None and values.ndim else dim
        if values.shape not in ((), (dim,)):
            raise ValueError(f"{name} must have one number for each of {dim} coordinates, not the shape {values.shape}")
    size = whole_number("dim", dim, 1, 2**20)
    loc, scale = (np.broadcast_to(values, size) for values in arrays.values())
    make = _small_geometry if size <= _SMALL_MATRIX**2 else _large_geometry
    return make("scales", loc.tobytes(), (factor * scale).tobytes()), size
