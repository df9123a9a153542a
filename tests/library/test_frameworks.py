"""With the real PyTorch and JAX, on the CPU."""

import math

import numpy as np
import pytest
import qgauss
from scipy import stats

pytestmark = pytest.mark.package


@pytest.fixture
def torch():
    import torch

    torch.manual_seed(1)
    return torch


def leaves(torch, *values):
    return tuple(torch.tensor(value, dtype=torch.float64, requires_grad=True) for value in values)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_a_result_is_of_its_arguments_library_and_type(torch, dtype):
    import jax

    x = np.array([[0.1, np.nan, 0.5], [0.7, 0.9, 1]], dtype).T
    wanted = qgauss.quantile(x, [1, 2])
    with jax.enable_x64(dtype == "float64"):
        for make in [torch.from_numpy, jax.numpy.asarray]:
            found = qgauss.quantile(make(x), make(np.array([1, 2])))
            assert type(found) is type(make(x))
            np.testing.assert_array_equal(np.asarray(found), wanted, strict=True)
            assert qgauss.cdf(make(x[:0]), 1).shape == (0, 2)
            assert qgauss.cdf(0.5, make(x[0])).dtype == make(x).dtype
    with pytest.raises(TypeError, match="QGaussian"):
        qgauss.cdf(*leaves(torch, 0.5), 1)
    with pytest.raises(TypeError, match="pure_callback"):
        jax.jit(lambda x: qgauss.cdf(x, 1))(1.0)


def test_a_gpus_steps_give_the_same_on_the_cpu(torch):
    """The calls into each library that only a GPU's array reaches."""
    import jax
    from qgauss import _law, _libraries

    x = np.array([[0.1], [np.nan], [0.7]], np.float32)
    for array in [torch.from_numpy(x), jax.numpy.asarray(x)]:
        library = _libraries.library_of(array)
        with library.working_on(array):
            found = library.cast(_law._on_gpu("quantile", library, array, [array, [0.5, 2], 0, 1]), "float32")
        np.testing.assert_array_equal(np.asarray(found), qgauss.quantile(x, [0.5, 2]), strict=True)


def test_it_agrees_with_student_t(torch):
    nu, loc, scale, x = leaves(torch, [0.5, 1, 1.5, 3, 45, 300], 0.3, 2, [[-40], [0.3], [0.4], [5]])
    ours, theirs = qgauss.torch.QGaussian((nu + 3) / (nu + 1), loc, scale), torch.distributions.StudentT(nu, loc, scale)
    for found, wanted in [(ours.log_prob(x), theirs.log_prob(x)), (ours.entropy(), theirs.entropy())]:
        torch.testing.assert_close(found, wanted)
        slopes = (torch.autograd.grad(y.sum(), [nu, scale], retain_graph=True) for y in (found, wanted))
        torch.testing.assert_close(*slopes)
    torch.testing.assert_close((ours.mean, ours.variance), (theirs.mean, theirs.variance), equal_nan=True)
    np.testing.assert_allclose(ours.cdf(x).detach(), stats.t.cdf(x.detach(), nu.detach(), 0.3, 2))


@pytest.mark.parametrize("q", [-3, 0.5, 0.96, 1 - 1e-9, 1, 1 + 1e-9, 1.05, 1.5, 2.4])
def test_gradients_pass_gradcheck(torch, q):
    def everything(q, loc, scale, x):
        law = qgauss.torch.QGaussian(q, loc, scale)
        torch.manual_seed(1)
        return law.log_prob(x), law.cdf(x), law.icdf(x), law.entropy(), law.rsample((3,)).asinh()

    given = leaves(torch, q, [0.3, -0.1], 1.5, [[0.1], [0.3], [0.5], [0.9]])
    assert torch.autograd.gradcheck(everything, given, atol=1e-7, rtol=1e-5)
    assert torch.autograd.gradgradcheck(lambda *given: everything(*given)[0], given)
    x = given[3].detach()
    np.testing.assert_allclose(everything(*given)[0].detach(), qgauss.logpdf(x, q, [0.3, -0.1], 1.5), rtol=1e-12)


def test_the_mean_squares_gradient_is_the_variances(torch):
    (q,) = leaves(torch, 1)
    qgauss.torch.QGaussian(q).rsample((10**6,)).square().mean().backward()
    # (3 - q) / (5 - 3q) has the slope 1 there.
    assert q.grad.item() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_samples_follow_the_law_and_the_seed(torch, dtype):
    law = qgauss.torch.QGaussian(torch.tensor([1.2, 2], dtype=getattr(torch, dtype)), 1, 2).expand((3, 2))
    x = law.sample((4000,))
    assert (x.shape, x.dtype, law.sample((0,)).shape) == ((4000, 3, 2), law.q.dtype, (0, 3, 2))
    assert [stats.kstest(x[..., i].flatten(), stats.t(1, 1, 2).cdf).pvalue > 1e-4 for i in (0, 1)] == [False, True]
    assert not torch.equal(x, law.sample((4000,)))
    torch.manual_seed(1)
    assert torch.equal(x, law.sample((4000,)))


def test_the_far_tail_the_edge_and_bad_parameters(torch):
    x = torch.tensor([1e200, 2], dtype=torch.float64)
    assert qgauss.torch.QGaussian(torch.tensor(2.5)).log_prob(x)[0] == pytest.approx(qgauss.logpdf(1e200, 2.5))
    assert qgauss.torch.QGaussian(0.0).log_prob(x).tolist() == [-math.inf] * 2
    assert qgauss.torch.QGaussian(1.5, torch.tensor(1)).q == 1.5
    with pytest.raises(ValueError, match="parameter q"):
        qgauss.torch.QGaussian(3.0)
