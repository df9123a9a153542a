"""The law as a PyTorch distribution, with gradients in q, loc and scale."""

import math
from typing import Any, ClassVar

import torch
from torch.distributions import Distribution, constraints
from torch.distributions.utils import broadcast_all

from ._generator import Generator
from ._law import evaluate

__all__ = ["QGaussian"]

# Below these, series take the place of formulas that would cancel.
_SMALL_BEND, _SMALL_INVERSE = 0.01, 0.05
# ln(Gamma(a + 1/2) / (Gamma(a) sqrt a)), in odd powers of 1/a.
_GAMMA_RATIO = (-1 / 8, 1 / 192, -1 / 640, 17 / 14336, -31 / 18432)
# The square of a larger value would overflow.
_FARTHEST = 1e140


def _compact(values: torch.Tensor) -> torch.Tensor:
    """A parameter in float64, and without the repeats that broadcasting made."""
    return values[tuple(slice(None) if stride else slice(1) for stride in values.stride())].double()


def _polynomial(x: torch.Tensor, coefficients: list[float]) -> torch.Tensor:
    total = torch.zeros_like(x)
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def _beta_terms(q: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """ln of the standard density at 0, and the mean fall from it. Both come from the beta law of shapes a and 1/2."""
    k = (q - 1) / (3 - q)
    decay = torch.where(k < 0, 1 - k, 1)
    inverse = 2 * torch.where(k < 0, -k, k) / decay
    is_small, a = inverse < _SMALL_INVERSE, 1 / inverse.clamp(min=_SMALL_INVERSE)
    series = inverse * _polynomial(inverse**2, list(_GAMMA_RATIO))
    log_ratio = torch.where(is_small, series, torch.lgamma(a + 0.5) - torch.lgamma(a) - a.log() / 2)
    series = 0.5 - inverse * _polynomial(inverse**2, [(2 * i + 1) * c for i, c in enumerate(_GAMMA_RATIO)])
    mean = torch.where(is_small, series, a * (torch.digamma(a + 0.5) - torch.digamma(a)))
    return log_ratio + (decay / (2 * math.pi)).log() / 2, 2 / (3 - q) * mean / decay


def _drift(t: torch.Tensor, q: torch.Tensor) -> torch.Tensor:
    """How fast the standard value t moves with q, if it keeps its rank. ln |t| is smooth in q, even at an edge."""
    tail, step = evaluate("sf", t.abs(), q).clamp(1e-300, 0.5 - 1e-15), 1e-5 * (3 - q)
    slope = (evaluate("isf", tail, q + step) / evaluate("isf", tail, q - step)).log() / (2 * step)
    return (t * slope).nan_to_num(0, 0, 0)


class _Standard(torch.autograd.Function):  # type: ignore[misc]
    """The standard law's `cdf` or `quantile`."""

    @staticmethod
    def forward(context: Any, function: str, x: torch.Tensor, q: torch.Tensor) -> torch.Tensor:
        found, context.is_cdf = evaluate(function, x, q), function == "cdf"
        context.save_for_backward(x if context.is_cdf else found, q)
        return found

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, gradient: torch.Tensor) -> tuple[None, torch.Tensor, torch.Tensor | None]:
        t, q = context.saved_tensors
        by_x = gradient * evaluate("pdf", t, q) if context.is_cdf else gradient / evaluate("pdf", t, q)
        return (
            None,
            by_x,
            (-by_x if context.is_cdf else gradient) * _drift(t, q) if context.needs_input_grad[2] else None,
        )


class _FirstOfPair(torch.autograd.Function):  # type: ignore[misc]
    """A sample is a radius times a cosine. Only the radius, which its pair gives, depends on q."""

    @staticmethod
    def forward(context: Any, pairs: torch.Tensor, q: torch.Tensor) -> torch.Tensor:
        context.save_for_backward(pairs, q)
        return pairs[..., 0].clone()

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, gradient: torch.Tensor) -> tuple[None, torch.Tensor]:
        pairs, q = context.saved_tensors
        k, square = (q - 1) / (3 - q), pairs.clamp(-_FARTHEST, _FARTHEST).square().sum(-1)
        bend = (k * square).clamp(min=-1)
        series = square * _polynomial(bend, [(-1) ** n / (n + 1) / (n + 2) for n in range(8)])
        # Twice the slope of the radius's logarithm in k.
        slope = torch.where(bend.abs() < _SMALL_BEND, series, (torch.special.xlog1py(1 + bend, bend) / bend - 1) / k)
        return None, gradient * pairs[..., 0].nan_to_num() * slope / (3 - q) ** 2


class QGaussian(Distribution):  # type: ignore[misc]
    """The law of loc + scale * x, where x is standard q-Gaussian: normal at q = 1, and Student's t from there to 3.

    Gradients are smooth through q = 1. `log_prob` is -inf outside the support of a q below 1.
    """

    arg_constraints: ClassVar[dict[str, constraints.Constraint]] = {
        "q": constraints.less_than(3),
        "loc": constraints.real,
        "scale": constraints.positive,
    }
    support = constraints.real
    has_rsample = True

    def __init__(self, q: Any, loc: Any = 0.0, scale: Any = 1.0, validate_args: bool | None = None) -> None:
        tensors = broadcast_all(q, loc, scale)
        dtype = torch.promote_types(torch.promote_types(tensors[0].dtype, tensors[1].dtype), tensors[2].dtype)
        dtype = dtype if dtype.is_floating_point else torch.get_default_dtype()
        # broadcast_all would round plain numbers to the type of the first tensor, even an integer.
        self.q, self.loc, self.scale = torch.broadcast_tensors(
            *(torch.as_tensor(value, dtype=dtype, device=tensors[0].device) for value in (q, loc, scale))
        )
        super().__init__(self.q.shape, validate_args=validate_args)

    def expand(self, batch_shape: Any, _instance: Any = None) -> "QGaussian":
        new: QGaussian = self._get_checked_instance(QGaussian, _instance)
        new.q, new.loc, new.scale = (values.expand(batch_shape) for values in (self.q, self.loc, self.scale))
        Distribution.__init__(new, torch.Size(batch_shape), validate_args=False)
        new._validate_args = self._validate_args
        return new

    @property
    def mean(self) -> torch.Tensor:
        return torch.where(self.q < 2, self.loc, math.nan)

    @property
    def mode(self) -> torch.Tensor:
        return self.loc

    @property
    def variance(self) -> torch.Tensor:
        is_finite = 5 - 3 * self.q > 0
        finite = self.scale**2 * (3 - self.q) / torch.where(is_finite, 5 - 3 * self.q, 1)
        return torch.where(is_finite, finite, torch.where(self.q < 2, math.inf, math.nan))

    def rsample(self, sample_shape: Any = ()) -> torch.Tensor:
        q, shape = _compact(self.q), self._extended_shape(torch.Size(sample_shape))
        has_gradient = q.requires_grad and torch.is_grad_enabled()
        is_wide = has_gradient or self.q.dtype == torch.float64
        t = self.q.new_empty((*shape, 2) if has_gradient else shape, dtype=torch.float64 if is_wide else torch.float32)
        if t.numel() != 0:
            source = Generator(int(torch.randint(2**63 - 1, (), device="cpu")), threads=torch.get_num_threads())
            each_q = q.item() if q.numel() == 1 else q.detach().expand(shape).contiguous()
            source.sample(each_q, out=t, dim=2 if has_gradient else None)
        return self._placed(_FirstOfPair.apply(t, q) if has_gradient else t)

    def log_prob(self, value: torch.Tensor) -> torch.Tensor:
        q, offset = _compact(self.q), self._standardized(value)
        k, t = (q - 1) / (3 - q), offset.clamp(-_FARTHEST, _FARTHEST)
        bend = k * t**2
        is_small, is_outside = bend.abs() < _SMALL_BEND, bend <= -1
        large = torch.where(is_small | is_outside, 1, bend)
        series = _polynomial(torch.where(is_small, bend, 0), [(-1) ** n / (n + 1) for n in range(8)])
        fall = t**2 / (3 - q) * torch.where(is_small, series, large.log1p() / large)
        fall = fall + 2 * (offset.abs() / _FARTHEST).clamp(min=1).log() / (q - 1).clamp(min=1e-300)
        found = _beta_terms(q)[0] - _compact(self.scale).log() - fall
        return found.masked_fill(is_outside, -math.inf).to(self._type_for(value))

    def cdf(self, value: torch.Tensor) -> torch.Tensor:
        return _Standard.apply("cdf", self._standardized(value), _compact(self.q)).to(self._type_for(value))

    def icdf(self, value: torch.Tensor) -> torch.Tensor:
        chances = torch.as_tensor(value, dtype=torch.float64, device=self.q.device)
        return self._placed(_Standard.apply("quantile", chances, _compact(self.q)), self._type_for(value))

    def entropy(self) -> torch.Tensor:
        log_peak, mean_fall = _beta_terms(_compact(self.q))
        return (mean_fall - log_peak).to(self.q.dtype) + self.scale.log()

    def _type_for(self, value: Any) -> torch.dtype:
        return torch.result_type(self.q, value)

    def _standardized(self, value: torch.Tensor) -> torch.Tensor:
        if self._validate_args:
            self._validate_sample(value)
        return (
            torch.as_tensor(value, dtype=torch.float64, device=self.q.device) - self.loc.double()
        ) / self.scale.double()

    def _placed(self, t: torch.Tensor, dtype: torch.dtype | None = None) -> torch.Tensor:
        return torch.addcmul(self.loc, self.scale, t).to(dtype or self.q.dtype)
