"""Calls to the C API's functions for inner loops, from Numba's code on the CPU and in CUDA kernels.

They are called by name and not by address, so that Numba can cache the code. A kernel gets them from
the header tree's device_scalars.cu.
"""

import ctypes
import functools
import re
from pathlib import Path
from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba import types
from numba.core import cgutils, errors
from numba.extending import intrinsic

from . import _native

_HEADERS = Path(__file__).parent / "include"
_LIBRARY = ctypes.CDLL(_native.__file__)
ENGINE, LAW = types.uint64[::1], types.float64[::1]


@functools.cache
def _kernel_source() -> Any:
    """The device functions with their headers pasted in, since Numba takes no include path for one source."""
    from numba.cuda import CUSource

    seen = set()

    def pasted(path: Path) -> str:
        if path in seen:
            return ""
        seen.add(path)
        text = path.read_text(encoding="utf-8").replace("#pragma once\n", "")
        return re.sub(r"#include <(qgauss/.*)>", lambda found: pasted(_HEADERS / found[1]), text)

    return CUSource(pasted(_HEADERS / "qgauss/detail/device_scalars.cu"), name="qgauss.cu")


def _is_cuda(context: Any) -> bool:
    return "CUDA" in type(context).__name__


def c_function(name: str, result: Any, *parameters: Any) -> Any:
    """A function that compiled code calls with one tuple of arguments. An array stands for its address."""
    llvmlite.binding.add_symbol(name, ctypes.cast(getattr(_LIBRARY, name), ctypes.c_void_p).value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given, values = signature.args[0], []
        for value, kind, wanted in zip(cgutils.unpack_tuple(builder, arguments[0]), given, parameters, strict=True):
            is_array = isinstance(wanted, types.Array)
            values.append(
                context.make_array(kind)(context, builder, value).data
                if is_array
                else context.cast(builder, value, kind, wanted)
            )
        returned = ir.VoidType() if result == types.void else context.get_value_type(result)
        prototype = ir.FunctionType(returned, [value.type for value in values])
        found = builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), values)
        if _is_cuda(context):
            context.active_code_library.add_linking_file(_kernel_source())
        return context.get_dummy_value() if result == types.void else found

    def check_types(_context: Any, arguments: Any) -> tuple[Any, Any]:
        for kind, wanted in zip(arguments, parameters, strict=True):
            if not isinstance(wanted, types.Array):
                continue
            if not isinstance(kind, types.Array) or (kind.dtype, kind.ndim, kind.layout) != (wanted.dtype, 1, "C"):
                raise errors.TypingError(f"{name} takes a contiguous {wanted}, not {kind}")
            # A law is only read, so it may be a global, which Numba makes read-only.
            if not kind.mutable and wanted is not LAW:
                raise errors.TypingError(f"{name} writes to its {wanted}, which must not be a global or read-only")
        return result(arguments), generate

    return intrinsic(check_types)
