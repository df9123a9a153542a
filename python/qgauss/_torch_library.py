"""PyTorch as an array library. Our kernels are registered as operators, so its compiler and transforms can see them."""

import contextlib
from collections.abc import Sequence
from typing import Any

import torch
from torch.autograd import forward_ad

from ._elementwise import evaluate_natively
from ._formulas import density
from ._libraries import ON_HOST, Array, Library, refuse_capture
from ._slopes import slopes_of


class _PyTorch(Library):
    xp = torch
    is_framework = True

    def cast(self, array: Array, dtype: Any) -> Array:
        return array.to(dtype)

    def is_floating(self, array: Array) -> bool:
        return bool(array.is_floating_point())

    def beside(self, values: Any, like: Array) -> Array:
        device = "cpu" if like is None else like.device
        if isinstance(values, (float, int)):
            return torch.full((), values, dtype=torch.float64, device=device)
        tensor = values if isinstance(values, torch.Tensor) else torch.tensor(values, device="cpu")
        if like is None or tensor.device == device:
            return tensor
        # A sum with a number can be captured, and a copy from the host cannot.
        if tensor.ndim == 0 and tensor.device.type == "cpu":
            return torch.zeros((), dtype=tensor.dtype, device=device) + tensor
        refuse_capture(self, like, "an array in host memory cannot be copied to the GPU")
        return tensor.to(device)

    def counting(self, start: int, stop: int, step: int, like: Array) -> Array:
        return torch.arange(start, stop, step, dtype=like.dtype, device=like.device)

    def working_on(self, like: Array) -> contextlib.AbstractContextManager[Any]:
        # Autocast would take a product of matrices down to 16 bits.
        if like.device.type == "meta" or not torch.is_autocast_enabled(like.device.type):
            return contextlib.nullcontext()
        return torch.autocast(like.device.type, enabled=False)  # type: ignore[no-any-return]

    def constant(self, array: Array) -> Array:
        return array.detach()

    def has_derivative(self, array: Array) -> bool:
        # Under vmap, a tensor does not show that a transform outside it takes a derivative.
        if torch._C._are_functorch_transforms_active() or (array.requires_grad and torch.is_grad_enabled()):
            return True
        return forward_ad.unpack_dual(array).tangent is not None

    def is_known(self, array: Array) -> bool:
        """Whether its values can be read now."""
        if torch.compiler.is_compiling() or torch._C._are_functorch_transforms_active():
            return False
        return not (torch._C._len_torch_dispatch_stack() or array.is_meta or self.is_capturing(array))

    def peek(self, array: Array) -> Any:
        if not self.is_known(array):
            return None
        return (array.float() if array.dtype == torch.bfloat16 else array).numpy(force=True)

    def law(self, function: str, x: Array, q: Array, loc: Array, scale: Array, dtype: Any, checks: bool) -> Array:
        checks = checks and not torch.compiler.is_compiling()
        x, q, loc, scale = [array if array.dtype.itemsize >= 4 else array.float() for array in (x, q, loc, scale)]
        return _apply_law(function, x, q, loc, scale, dtype == torch.float64, checks).to(dtype)

    def cholesky(self, matrix: Array) -> Array:
        # Unlike cholesky, this does not wait for a GPU to say whether it failed.
        factor, failures = torch.linalg.cholesky_ex(matrix)
        return torch.where(failures[..., None, None] == 0, factor, torch.nan)

    def solve_lower(self, factor: Array, vectors: Array) -> Array:
        identity = torch.eye(factor.shape[-1], dtype=factor.dtype, device=factor.device)
        return (vectors[..., None, :] @ torch.linalg.solve_triangular(factor, identity, upper=False).mT)[..., 0, :]

    def gpu_of(self, array: Array) -> int:
        return int(array.device.index) if array.is_cuda else ON_HOST

    def address(self, array: Array) -> int:
        return int(array.data_ptr())

    def repeats_one_value(self, array: Array) -> bool:
        return all(length == 1 or stride == 0 for length, stride in zip(array.shape, array.stride(), strict=True))

    def contiguous(self, array: Array) -> Array:
        return array.contiguous()

    def empty(self, shape: tuple[int, ...], dtype: Any, like: Array) -> Array:
        return torch.empty(shape, dtype=dtype, device=like.device)

    def threads(self) -> int:
        return int(torch.get_num_threads())

    def current_stream(self, like: Array) -> int:
        return int(torch.cuda.current_stream(like.device).cuda_stream) if like.is_cuda else 0

    def on_stream(self, stream: int, like: Array) -> contextlib.AbstractContextManager[Any]:
        chosen = torch.cuda.ExternalStream(stream, like.device) if stream else torch.cuda.default_stream(like.device)
        return torch.cuda.stream(chosen)  # type: ignore[no-any-return]

    def note_written(self, array: Array) -> None:
        torch.autograd.graph.increment_version(array)

    def is_capturing(self, like: Array) -> bool:
        return not torch.compiler.is_compiling() and super().is_capturing(like)


PYTORCH = _PyTorch()
_OPERATORS = torch.library.Library("qgauss", "FRAGMENT")
_OPERATORS.define(
    "law(str function, Tensor x, Tensor q, Tensor loc, Tensor scale, bool is_wide, bool checks) -> Tensor"
)


def _furthest(tensors: Sequence[torch.Tensor]) -> torch.Tensor:
    """The first that is not on the CPU, if any is."""
    for tensor in tensors:
        if tensor.device.type != "cpu":
            return tensor
    return tensors[0]


def _evaluate(function: str, x: Array, q: Array, loc: Array, scale: Array, is_wide: bool, checks: bool) -> Array:
    dtype = torch.float64 if is_wide else torch.float32
    return evaluate_natively(PYTORCH, function, [x, q, loc, scale], dtype, checks)


def _result_like(function: str, x: Array, q: Array, loc: Array, scale: Array, is_wide: bool, checks: bool) -> Array:
    shape = torch.broadcast_shapes(x.shape, q.shape, loc.shape, scale.shape)
    return _furthest([x, q, loc, scale]).new_empty(shape, dtype=torch.float64 if is_wide else torch.float32)


def batched_first(tensors: Sequence[Array], axes: Sequence[int | None], least_axes: int = 0) -> list[Array]:
    """For a vmap rule: the tensors, with any batch axis moved to the front of the shape that they broadcast to."""
    count = max(least_axes, *(tensor.ndim - (axis is not None) for tensor, axis in zip(tensors, axes, strict=True)))
    return [
        tensor if axis is None else tensor.movedim(axis, 0)[(slice(None),) + (None,) * (count + 1 - tensor.ndim)]
        for tensor, axis in zip(tensors, axes, strict=True)
    ]


class _Law(torch.autograd.Function):  # type: ignore[misc]
    """The operator's derivatives. An operator's own rule serves only reverse mode, and not torch.func."""

    @staticmethod
    def forward(function: str, x: Array, q: Array, loc: Array, scale: Array, is_wide: bool, checks: bool) -> Array:
        if not (torch.compiler.is_compiling() and function in ("pdf", "logpdf")):
            return torch.ops.qgauss.law(function, x, q, loc, scale, is_wide, checks)
        # A compiler can fuse a closed form with what is around it.
        like = _furthest([x, q, loc, scale])
        found = density(PYTORCH, function, *(PYTORCH.beside(one, like).double() for one in (x, q, loc, scale)))
        return found if is_wide else found.float()

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Array) -> None:
        ctx.function, ctx.dtype, ctx.shape = inputs[0], output.dtype, output.shape
        ctx.save_for_backward(*inputs[1:5])
        ctx.save_for_forward(*inputs[1:5])
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, gradient: Array) -> tuple[Any, ...]:
        wanted, arguments = ctx.needs_input_grad[1:5], ctx.saved_tensors
        if gradient is None:
            return (None,) * 7
        slopes = slopes_of(PYTORCH, ctx.function, [PYTORCH.beside(one, gradient) for one in arguments], wanted)
        gradients = [
            (gradient * slope).sum_to_size(argument.shape).to(argument) if is_wanted else None
            for slope, argument, is_wanted in zip(slopes, arguments, wanted, strict=True)
        ]
        return None, *gradients, None, None

    @staticmethod
    def jvp(ctx: Any, _function: None, *tangents: Array) -> Array:
        # PyTorch turns forward mode off here, and a forward derivative of this one would then read as 0.
        with forward_ad._set_fwd_grad_enabled(True):
            like = _furthest(ctx.saved_tensors)
            arguments = [PYTORCH.beside(forward_ad.unpack_dual(one).primal, like) for one in ctx.saved_tensors]
            slopes = slopes_of(PYTORCH, ctx.function, arguments, [tangent is not None for tangent in tangents[:4]])
            total = like.new_zeros(ctx.shape, dtype=ctx.dtype)
            for slope, tangent in zip(slopes, tangents, strict=False):
                total = total if tangent is None else total + slope * PYTORCH.beside(tangent, like)
            return total.to(ctx.dtype)

    @staticmethod
    def vmap(_info: Any, axes: tuple[int | None, ...], function: str, *rest: Any) -> tuple[Array, int]:
        return _Law.apply(function, *batched_first(rest[:4], axes[1:5]), *rest[4:]), 0


_OPERATORS.impl("law", _evaluate, "CPU")
_OPERATORS.impl("law", _evaluate, "CUDA")
torch.library.register_fake("qgauss::law", _result_like, lib=_OPERATORS)
torch.library.register_autograd("qgauss::law", _Law.backward, setup_context=_Law.setup_context, lib=_OPERATORS)


# The compiler's front end refuses a function with a forward rule, so this is left whole for the stage after it.
@torch.compiler.allow_in_graph  # type: ignore[untyped-decorator]
def _apply_law(function: str, x: Array, q: Array, loc: Array, scale: Array, is_wide: bool, checks: bool) -> Array:
    return _Law.apply(function, x, q, loc, scale, is_wide, checks)
