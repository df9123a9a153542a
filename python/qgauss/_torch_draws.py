"""PyTorch's draws. Each is a pure function of random tensors, so a compiled or captured graph draws afresh."""

from collections.abc import Sequence
from typing import Any

import torch

from . import _native
from ._draws import draw_values, fraction_of
from ._formulas import Curve
from ._libraries import Array
from ._torch_library import PYTORCH

_OPERATORS = torch.library.Library("qgauss", "FRAGMENT")
_OPERATORS.define("draw(Tensor seed, Tensor q, SymInt[] shape, bool is_wide, bool in_pairs) -> Tensor")


def _empty_draw(seed: Array, q: Array, shape: Sequence[int], is_wide: bool, in_pairs: bool) -> Array:
    return seed.new_empty([*shape, 2] if in_pairs else shape, dtype=torch.float64 if is_wide else torch.float32)


def _draw(seed: Array, q: Array, shape: Sequence[int], is_wide: bool, in_pairs: bool) -> Array:
    """The first rows of the seed's bulk sequence, as a `Generator` gives them."""
    out = _empty_draw(seed, q, shape, is_wide, in_pairs)
    if out.numel() != 0:
        each_q = q.as_strided((), ()).item() if PYTORCH.repeats_one_value(q) else q.double().numpy(force=True)
        source, whole = _native.Source(seed.item(), False, 0, False), (-torch.inf, torch.inf, 0.0, torch.inf)
        dim, threads = 2 if in_pairs else None, PYTORCH.threads()
        source.sample(each_q, None, 0.0, 1.0, None, out.numpy(), dim, *whole, None, threads, None)
    return out


def _draw_batch(info: Any, axes: Sequence[int | None], seed: Array, q: Array, *rest: Any) -> tuple[Array, int]:
    def part(tensor: Array, axis: int | None, index: int) -> Array:
        return tensor if axis is None else tensor.select(axis, index)

    parts = [torch.ops.qgauss.draw(part(seed, axes[0], i), part(q, axes[1], i), *rest) for i in range(info.batch_size)]
    return torch.stack(parts), 0


def _refuse_derivative(ctx: Any, gradient: Array) -> None:
    raise NotImplementedError("qgauss::draw has no derivative of its own: use QGaussian.rsample")


_OPERATORS.impl("draw", _draw, "CPU")
torch.library.register_fake("qgauss::draw", _empty_draw, lib=_OPERATORS)
torch.library.register_vmap("qgauss::draw", _draw_batch, lib=_OPERATORS)
torch.library.register_autograd("qgauss::draw", _refuse_derivative, lib=_OPERATORS)


def fractions(shape: Sequence[int], dtype: torch.dtype, device: torch.device) -> tuple[Array, Array]:
    """For the radius and for the angle, from that device's own generator."""
    words = torch.randint(-(2**31), 2**31, (2, 2, *shape), device=device).to(dtype)
    both = fraction_of(words[0], words[1])
    return both[0], both[1]


def placed_values(q: Array, loc: Array, scale: Array, shape: Sequence[int]) -> Array:
    """loc + scale * x, in at least 32 bits, with derivatives of every order. The three are on one device."""
    is_wide = loc.dtype == torch.float64
    if loc.device.type != "cpu":
        dtype = torch.float64 if is_wide else torch.float32
        return loc + draw_values(Curve(PYTORCH, q, dtype), scale, *fractions(shape, dtype, loc.device))

    seed = torch.randint(2**63 - 1, (), device="cpu")
    if not PYTORCH.has_derivative(q):
        # The dispatcher costs as much as 20,000 draws, and only a tracer needs it.
        draw = _draw if PYTORCH.is_known(q) else torch.ops.qgauss.draw
        return torch.addcmul(loc, scale, draw(seed, q, shape, is_wide, False))
    is_wide = is_wide or (q.requires_grad and torch.is_grad_enabled())
    fixed = torch.ops.qgauss.draw(seed, q.detach(), shape, is_wide, False)
    # A sample is a radius times a cosine, and only the radius depends on q. The same seed at q = 1 shows its uniform.
    minus_log_u = torch.ops.qgauss.draw(seed, torch.ones((), device="cpu"), shape, True, True).square().sum(-1) / 2
    base, exponent = Curve(PYTORCH, q.double(), torch.float64).radius(minus_log_u)
    log_radius = base.log() + exponent
    change = (log_radius - log_radius.detach()).expm1().to(fixed.dtype)
    return torch.addcmul(loc, scale, fixed + fixed.nan_to_num(0, 0, 0) * change)
