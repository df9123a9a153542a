"""The few things that the law's functions need of each array library. None is imported here."""

import contextlib
import sys
from typing import Any

import numpy as np


class Library:
    """CuPy, from which the others differ a little."""

    def __init__(self, module: Any) -> None:
        self.xp = module

    def working_on(self, like: Any) -> contextlib.AbstractContextManager[Any]:
        return like.device  # type: ignore[no-any-return]

    def plain(self, name: str, array: Any) -> Any:
        """The array, as NumPy or DLPack will take it."""
        return array

    def moved(self, values: Any, like: Any) -> Any:
        """Moves an array to the device of `like`."""
        return self.xp.asarray(values)

    def cast(self, array: Any, dtype: str, copy: bool = False) -> Any:
        return array.astype(dtype, copy=copy)

    def widest_type(self) -> str:
        return "float64"


class _PyTorch(Library):
    def working_on(self, like: Any) -> contextlib.AbstractContextManager[Any]:
        return contextlib.nullcontext()

    def plain(self, name: str, array: Any) -> Any:
        if array.requires_grad and self.xp.is_grad_enabled():
            raise TypeError(
                f"{name} requires a gradient, which this would lose: use qgauss.torch.QGaussian, or detach it"
            )
        return array.detach()

    def moved(self, values: Any, like: Any) -> Any:
        return self.xp.as_tensor(values, device=like.device)

    def cast(self, array: Any, dtype: str, copy: bool = False) -> Any:
        return array.to(getattr(self.xp, dtype), copy=copy)


class _Jax(Library):
    def working_on(self, like: Any) -> contextlib.AbstractContextManager[Any]:
        jax = sys.modules["jax"]
        enable_x64 = jax.enable_x64 if hasattr(jax, "enable_x64") else jax.experimental.enable_x64
        return enable_x64(True)  # type: ignore[no-any-return]

    def plain(self, name: str, array: Any) -> Any:
        if isinstance(array, sys.modules["jax"].core.Tracer):
            raise TypeError(f"{name} is being traced: under jit, grad or vmap, call this through jax.pure_callback")
        return array

    def moved(self, values: Any, like: Any) -> Any:
        return sys.modules["jax"].device_put(values, min(like.devices(), key=lambda device: device.id))

    def widest_type(self) -> str:
        return str(self.xp.result_type(float))


def library_of(value: Any) -> Library | None:
    """An array's library. None for NumPy's arrays, and for what NumPy makes one of."""
    if isinstance(value, float | int | np.ndarray):
        return None
    for name, array_type, namespace, kind in [
        ("torch", "Tensor", "torch", _PyTorch),
        ("cupy", "ndarray", "cupy", Library),
        ("jax", "Array", "jax.numpy", _Jax),
    ]:
        if isinstance(value, getattr(sys.modules.get(name), array_type, ())):
            return kind(sys.modules[namespace])
    return None
