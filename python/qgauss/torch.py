"""The law as `torch.distributions`, with derivatives in every parameter. It needs PyTorch 2.10 or later.

Both distributions work under `torch.compile(fullgraph=True)`, `torch.func`, autocast and `torch.cuda.graph`.

- **Seeds.** A draw uses its own device's generator. So `torch.manual_seed` repeats it, and each replay of a graph draws
  afresh. The CPU and a GPU give different values.
- **Types.** Samples have the type of loc and scale, or that of q if both of those are numbers. A tensor q keeps its own
  precision, and a number gets at least 32 bits.
- **The support.** Below q = 1, samples lie inside it even after rounding, unless a vector's loc is far larger than its
  scale.
- **On a GPU** they use the current stream, and never wait for it. So by default a bad parameter stops a kernel with an
  assertion, as it does in `torch.normal`.
"""

import math
from typing import Any, ClassVar

import torch
from torch.distributions import Distribution, Normal, constraints, register_kl

from ._draws import draw_vectors, kept_inside
from ._formulas import Curve, variance
from ._torch_draws import fractions, placed_values
from ._torch_library import PYTORCH
from ._vectors import log_density, times_factor

__all__ = ["MultivariateQGaussian", "QGaussian"]


def _as_tensors(q: Any, *others: Any) -> list[torch.Tensor]:
    """q and the other parameters, as tensors on one device. A tensor that needs no change is kept, and not copied."""
    for value in (q, *others):
        if not isinstance(value, (torch.Tensor, float, int)) and not hasattr(value, "is_integer"):
            raise ValueError(f"parameters must be numbers or tensors, not {type(value).__name__}")
    tensors = [value for value in (*others, q) if isinstance(value, torch.Tensor)]
    like = next(iter([tensor for tensor in tensors if tensor.device.type != "cpu"] + tensors), None)
    # The samples' type is that of loc and scale, or of q where those are numbers.
    types = [one.dtype for one in others if isinstance(one, torch.Tensor) and one.is_floating_point()]
    if not types and isinstance(q, torch.Tensor) and q.is_floating_point():
        types = [q.dtype]
    dtype = torch.promote_types(types[0], types[-1]) if types else torch.get_default_dtype()

    def placed(value: Any, as_type: torch.dtype) -> torch.Tensor:
        if isinstance(value, torch.Tensor):
            return PYTORCH.beside(value, like).to(as_type)
        return torch.full((), float(value), dtype=as_type, device=None if like is None else like.device)

    is_typed = isinstance(q, torch.Tensor) and q.is_floating_point()
    return [placed(q, q.dtype if is_typed else _working_type(dtype)), *(placed(value, dtype) for value in others)]


def _working_type(dtype: torch.dtype) -> torch.dtype:
    return torch.promote_types(dtype, torch.float32)


def _parameter(name: str, event_axes: int = 0) -> Any:
    """An attribute with the batch's shape, as PyTorch's have. It is kept unbroadcast, which is far less to work on."""

    def get(self: Any) -> torch.Tensor:
        kept = self._kept[name]
        return kept.expand(self.batch_shape + self.event_shape * event_axes)

    def put(self: Any, value: torch.Tensor) -> None:
        self._kept = {**self._kept, name: value}

    return property(get, put)


class _Family(Distribution):  # type: ignore[misc]
    """What the two distributions share."""

    has_rsample = True
    _kept: dict[str, torch.Tensor]
    q = _parameter("q")

    def _start(self, batch_shape: torch.Size, event_shape: torch.Size, validate_args: bool | None) -> None:
        """PyTorch's own check waits for a GPU. So by default, a check on the stream takes its place."""
        is_on_gpu = self._kept["loc"].is_cuda and validate_args is None and self._validate_args
        super().__init__(batch_shape, event_shape, validate_args=False if is_on_gpu else validate_args)
        self._checks_values_on_gpu = validate_args is True
        for name, constraint in self.arg_constraints.items() if is_on_gpu else ():
            if not torch._C._are_functorch_transforms_active():
                torch._assert_async(constraint.check(self._kept[name]).all(), f"{type(self).__name__} has a bad {name}")

    def _checked(self, value: Any) -> torch.Tensor:
        is_on_gpu = isinstance(value, torch.Tensor) and value.is_cuda
        if self._validate_args and (self._checks_values_on_gpu or not is_on_gpu):
            self._validate_sample(value)
        loc = self._kept["loc"]
        if not isinstance(value, torch.Tensor):
            return torch.as_tensor(value, dtype=loc.dtype, device=loc.device)
        return value if value.is_floating_point() else value.to(loc.dtype)

    def expand(self, batch_shape: Any, _instance: Any = None) -> Any:
        """The same distribution with a larger `batch_shape`."""
        new = self._get_checked_instance(self._family, _instance)
        # This refuses a shape that the parameters do not broadcast to.
        self.q.expand(batch_shape)
        new._kept, new._checks_values_on_gpu = self._kept, self._checks_values_on_gpu
        Distribution.__init__(new, torch.Size(batch_shape), self.event_shape, validate_args=False)
        new._validate_args = self._validate_args
        return new

    def sample(self, sample_shape: Any = ()) -> torch.Tensor:
        """Draw `sample_shape` samples for each law of the batch, with no derivatives."""
        with torch.no_grad():
            return self.rsample(sample_shape).detach()

    @property
    def mode(self) -> torch.Tensor:
        """The most likely value, which is loc."""
        return self.loc

    def _curve(self, dtype: torch.dtype) -> Curve:
        return Curve(PYTORCH, self._kept["q"].double(), dtype)

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in self._kept}
        listed = (f"{name}: {value.item() if value.numel() == 1 else value.size()}" for name, value in values.items())
        return f"{type(self).__name__}({', '.join(listed)})"


class QGaussian(_Family):
    """The law of `loc + scale * x`, where x is standard q-Gaussian.

    It is normal at q = 1, and Student's t from there to 3. Its `kl_divergence` from a `Normal` is registered.

    Parameters
    ----------
    q : float or Tensor
        The shape, below 3.
    loc, scale : float or Tensor
        The centre and the width.
    validate_args : bool, optional
        On a GPU, True waits for a check and raises `ValueError`. False checks nothing.
    """

    arg_constraints: ClassVar[dict[str, constraints.Constraint]] = {
        "q": constraints.less_than(3),
        "loc": constraints.real,
        "scale": constraints.positive,
    }
    support = constraints.real
    loc, scale = _parameter("loc"), _parameter("scale")

    def __init__(self, q: Any, loc: Any = 0.0, scale: Any = 1.0, validate_args: bool | None = None) -> None:
        q, loc, scale = _as_tensors(q, loc, scale)
        self._kept = {"q": q, "loc": loc, "scale": scale}
        self._start(torch.broadcast_shapes(q.shape, loc.shape, scale.shape), torch.Size(), validate_args)

    @property
    def _family(self) -> type:
        return QGaussian

    @property
    def mean(self) -> torch.Tensor:
        """The mean, which is loc. It is NaN from q = 2 up."""
        return torch.where(self.q < 2, self.loc, math.nan)

    @property
    def variance(self) -> torch.Tensor:
        """The variance, which is infinite from q = 5/3 up."""
        return self.scale**2 * variance(torch, self._kept["q"].double()).to(self.scale.dtype)

    def rsample(self, sample_shape: Any = ()) -> torch.Tensor:
        """Draw `sample_shape` samples for each law of the batch, with derivatives in every parameter."""
        q, loc, scale = self._kept.values()
        x = placed_values(q, loc, scale, self._extended_shape(torch.Size(sample_shape))).to(loc.dtype)
        is_unbounded = q.is_cpu and PYTORCH.is_known(q) and (q.item() >= 1 if q.ndim == 0 else bool((q >= 1).all()))
        return x if is_unbounded else kept_inside(PYTORCH, x, q, loc, scale)

    def log_prob(self, value: torch.Tensor) -> torch.Tensor:
        """The logarithm of the density at `value`. It is -inf outside the support."""
        return self._evaluate("logpdf", self._checked(value))

    def cdf(self, value: torch.Tensor) -> torch.Tensor:
        """The probability of a sample up to `value`."""
        return self._evaluate("cdf", self._checked(value))

    def icdf(self, value: torch.Tensor) -> torch.Tensor:
        """The quantile at the probability `value`."""
        return self._evaluate("quantile", value)

    def entropy(self) -> torch.Tensor:
        """The differential entropy, in nats."""
        return self._curve(torch.float64).entropy().to(self.scale.dtype) + self.scale.log()

    def _evaluate(self, function: str, value: Any) -> torch.Tensor:
        q, loc, scale = self._kept.values()
        x = PYTORCH.beside(value, None)
        # This is torch.result_type, which torch.compile cannot trace.
        like_value = x.new_empty((0,) * x.ndim) if isinstance(value, torch.Tensor) else 0.0
        dtype = (loc.new_empty((0,) * len(self.batch_shape)) * like_value).dtype
        found = PYTORCH.law(function, x if x.is_floating_point() else x.double(), q, loc, scale, dtype, False)
        return found.expand(torch.broadcast_shapes(found.shape, self.batch_shape)).contiguous()


class MultivariateQGaussian(_Family):
    """The law of `loc + scale_tril @ x`, where x is a standard q-Gaussian vector.

    Above q = 1 it is the multivariate t.

    Parameters
    ----------
    q : float or Tensor
        The shape of one coordinate. Below 1, n coordinates need `q > (j - 3) / (j - 1)`, where j is the last even
        number below n.
    loc : Tensor
        The centre, on the last axis.
    scale_tril : Tensor
        A lower triangle with a positive diagonal. It is the factor of the scale matrix, and not of the covariance.
    validate_args : bool, optional
        On a GPU, True waits for a check and raises `ValueError`. False checks nothing.
    """

    support = constraints.real_vector
    loc, scale_tril = _parameter("loc", 1), _parameter("scale_tril", 2)

    def __init__(self, q: Any, loc: torch.Tensor, scale_tril: torch.Tensor, validate_args: bool | None = None) -> None:
        q, loc, scale_tril = _as_tensors(q, loc, scale_tril)
        if loc.ndim < 1 or scale_tril.ndim < 2 or scale_tril.shape[-2:] != loc.shape[-1:] * 2:
            raise ValueError(f"scale_tril must be n by n for a loc of n, not {scale_tril.shape} for {loc.shape}")
        self._kept = {"q": q, "loc": loc, "scale_tril": scale_tril}
        self._start(
            torch.broadcast_shapes(q.shape, loc.shape[:-1], scale_tril.shape[:-2]), loc.shape[-1:], validate_args
        )

    @property
    def _family(self) -> type:
        return MultivariateQGaussian

    @property
    def arg_constraints(self) -> dict[str, constraints.Constraint]:
        """The parameters' ranges. That of q depends on the dimension."""
        j = (self._kept["loc"].shape[-1] - 1) // 2 * 2
        return {
            "q": _Between((j - 3) / (j - 1) if j else -math.inf, 3),
            "loc": constraints.real_vector,
            "scale_tril": constraints.lower_cholesky,
        }

    @property
    def mean(self) -> torch.Tensor:
        """The mean, which is loc. It is NaN from q = 2 up."""
        return torch.where(self.q[..., None] < 2, self.loc, math.nan)

    @property
    def variance(self) -> torch.Tensor:
        """The variance, which is infinite from q = 5/3 up."""
        return self.scale_tril.square().sum(-1) * self._standard_variance()[..., None]

    @property
    def covariance_matrix(self) -> torch.Tensor:
        """The covariance, which is finite only below q = 5/3."""
        with PYTORCH.working_on(self.loc):
            return self.scale_tril @ self.scale_tril.mT * self._standard_variance()[..., None, None]

    def rsample(self, sample_shape: Any = ()) -> torch.Tensor:
        """Draw `sample_shape` samples for each law of the batch, with derivatives in every parameter."""
        _, loc, factor = self._kept.values()
        *rows, dim = self._extended_shape(torch.Size(sample_shape))
        dtype = _working_type(loc.dtype)
        with PYTORCH.working_on(loc):
            standard = draw_vectors(self._curve(dtype), dim, *fractions((*rows, (dim + 1) // 2), dtype, loc.device))
            return (loc + times_factor(PYTORCH, factor.tril().to(dtype), standard)).to(loc.dtype)

    def log_prob(self, value: torch.Tensor) -> torch.Tensor:
        """The logarithm of the density at `value`. It is -inf outside the support."""
        value = self._checked(value)
        dtype = torch.promote_types(self._kept["loc"].dtype, value.dtype)
        working = _working_type(dtype)
        with PYTORCH.working_on(value):
            offsets = value.to(working) - self.loc
            return log_density(self._curve(working), self._kept["scale_tril"].to(working), offsets).to(dtype)

    def entropy(self) -> torch.Tensor:
        """The differential entropy, in nats."""
        log_determinant = self.scale_tril.diagonal(0, -2, -1).log().sum(-1)
        return self._curve(torch.float64).entropy(self.event_shape[0]).to(log_determinant.dtype) + log_determinant

    def _standard_variance(self) -> torch.Tensor:
        return variance(torch, self._kept["q"].double()).to(self.loc.dtype)


class _Between(constraints.interval):  # type: ignore[misc]
    """An interval without its ends."""

    def check(self, value: torch.Tensor) -> torch.Tensor:
        return (self.lower_bound < value) & (value < self.upper_bound)


@register_kl(QGaussian, Normal)  # type: ignore[untyped-decorator]
def _divergence_from_normal(law: QGaussian, normal: Normal) -> torch.Tensor:
    """It is infinite from q = 5/3 up, as the variance is."""
    is_finite = 5 - 3 * law.q.double() > 0
    spread = variance(torch, torch.where(is_finite, law.q.double(), 1)).to(law.scale.dtype)
    squares = spread * (law.scale / normal.scale).square() + ((law.loc - normal.loc) / normal.scale).square()
    found = squares / 2 + normal.scale.log() + math.log(2 * math.pi) / 2 - law.entropy()
    return torch.where(is_finite, found, math.inf)
