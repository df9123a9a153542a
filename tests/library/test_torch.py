"""With the real PyTorch, on the CPU."""

import math
import sys

import numpy as np
import pytest
import qgauss
import true_slopes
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
    x = np.array([[0.1, np.nan, 0.5], [0.7, 0.9, 1]], dtype).T
    found = qgauss.quantile(torch.from_numpy(x), torch.tensor([1, 2]))
    np.testing.assert_array_equal(found.numpy(), qgauss.quantile(x, [1, 2]), strict=True)
    assert qgauss.cdf(torch.from_numpy(x[:0]), 1).shape == (0, 2)
    assert qgauss.cdf(0.5, torch.from_numpy(x[0])).dtype == getattr(torch, dtype)
    assert qgauss.cdf(torch.zeros(2, dtype=torch.bfloat16), [1.0, 2.0]).dtype == torch.bfloat16
    assert qgauss.cdf(torch.zeros(2, device="meta"), 1.5).is_meta
    with pytest.raises(ValueError, match=r"p must be from 0 to 1; at index 1"):
        qgauss.quantile(torch.tensor([0.5, 2]), 1)


@pytest.mark.parametrize("function", ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "quantile"])
@pytest.mark.parametrize("is_wide", [True, False])
def test_slopes_are_mpmaths_out_to_the_extremes(torch, function, is_wide):
    wanted = true_slopes.table_of_quantile(is_wide) if function == "quantile" else true_slopes.table(function, is_wide)
    columns = [*wanted.T[:2], np.full(len(wanted), true_slopes.LOC), np.full(len(wanted), true_slopes.SCALE)]
    given = [
        torch.tensor(one, dtype=torch.float64 if is_wide else torch.float32, requires_grad=True) for one in columns
    ]
    found = getattr(qgauss, function)(*given)
    slopes = torch.autograd.grad(found.sum(), given)
    true_slopes.assert_near(
        torch.stack([found, *slopes], 1).detach().numpy(), wanted, *[(3e-5, 1e-7), (1e-10, 1e-15)][is_wide]
    )


def test_the_ends_of_the_law_have_finite_slopes(torch):
    for q in [0.5, 1.0, 2.0]:
        given = leaves(torch, q, 0.0, 1.0)
        law = qgauss.torch.QGaussian(*given)
        x = torch.tensor([-math.inf, -1e300, 1.0, 1e300, math.inf], dtype=torch.float64)
        with_end, without = (law.cdf(x) - law.cdf(x[2]))[[0, 1, 3, 4]].sum(), -4 * law.cdf(x[2])
        torch.testing.assert_close(torch.autograd.grad(with_end, given), torch.autograd.grad(without, given))
    (q,) = leaves(torch, 0.5)
    # The support ends at sqrt((3 - q) / (1 - q)).
    assert torch.autograd.grad(qgauss.quantile(1.0, q), q)[0] == pytest.approx(4 / math.sqrt(5))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("q", [-100, 0.5, 2.5, 2.9])
def test_the_laws_own_samples_have_a_finite_density_and_slopes(torch, q, dtype):
    given = [torch.tensor(one, dtype=getattr(torch, dtype), requires_grad=True) for one in (q, 1000.0, 0.01)]
    law = qgauss.torch.QGaussian(*given)
    x = law.sample((100_000,))
    found = law.log_prob(x[x.isfinite()])
    assert found.isfinite().all()
    assert all(slope.isfinite() for slope in torch.autograd.grad(found.mean(), given))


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
    assert torch.autograd.gradcheck(everything, given, atol=1e-7, rtol=1e-5, check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(everything, given, atol=1e-6, check_fwd_over_rev=True, fast_mode=True)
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


def test_every_nesting_of_transforms_gives_the_second_derivative(torch):
    def mass(loc):
        return qgauss.torch.QGaussian(2.0, loc).cdf(torch.tensor(1.0))

    func, zero = torch.func, torch.zeros((), dtype=torch.float64)
    for outer in [func.jacfwd, func.jacrev]:
        for inner in [func.jacfwd, func.jacrev]:
            assert outer(inner(mass))(zero) == pytest.approx(-1 / (2 * math.pi))
    assert torch.autograd.functional.hessian(mass, zero) == pytest.approx(-1 / (2 * math.pi))
    # Cauchy's density has the third derivative 24 x (1 - x^2) / (pi (1 + x^2)^4).
    fourth = func.jacfwd(func.grad(func.jacfwd(func.grad(mass))))(zero - 1)
    assert fourth == pytest.approx(24 * 2 * -3 / (math.pi * 5**4))


def test_forward_mode_through_a_draw_is_reverse_modes(torch):
    def draw(q):
        torch.manual_seed(1)
        return qgauss.torch.QGaussian(q).rsample((5,))

    q = torch.tensor(1.3, dtype=torch.float64)
    slopes = torch.func.jvp(draw, (q,), (torch.ones_like(q),))[1]
    torch.testing.assert_close(slopes, (draw(q + 1e-6) - draw(q - 1e-6)) / 2e-6)
    torch.testing.assert_close(slopes.sum(), torch.func.grad(lambda q: draw(q).sum())(q))


def test_vmap_batches_parameters_values_and_draws(torch):
    vmap, law = torch.func.vmap, qgauss.torch.QGaussian
    qs, x = torch.tensor([0.5, 1.0, 2.0]), torch.linspace(-1, 1, 4)
    torch.testing.assert_close(vmap(lambda q: law(q).cdf(x))(qs), law(qs[:, None]).cdf(x))
    torch.testing.assert_close(vmap(lambda x: law(qs).log_prob(x))(x), law(qs).log_prob(x[:, None]))
    same, different = (
        vmap(lambda q: law(q).rsample((9,)), randomness=way)(qs[[1, 1]]) for way in ["same", "different"]
    )
    assert torch.equal(same[0], same[1])
    assert not torch.equal(different[0], different[1])
    draws = vmap(lambda q: law(q).rsample((9,)).abs().sum(), randomness="different")
    assert (torch.func.grad(lambda qs: draws(qs).sum())(qs) > 0).all()


def test_an_expanded_parameters_elements_each_have_their_own_gradient(torch):
    q, x = torch.tensor(1.5).expand(3).requires_grad_(), torch.tensor([0.1, 1, 9])
    law = qgauss.torch.QGaussian(q)
    alone = [torch.func.grad(lambda q, one=one: qgauss.logpdf(one, q))(torch.tensor(1.5)) for one in x]
    torch.testing.assert_close(torch.autograd.grad(law.log_prob(x).sum(), q)[0], torch.stack(alone))
    assert (torch.autograd.grad(law.rsample().abs().sum(), q)[0] > 0).all()


def test_a_seed_gives_the_generators_rows(torch):
    for q in [torch.tensor(1.2), torch.tensor([1.2, 2.0]), torch.tensor(1.2, requires_grad=True)]:
        torch.manual_seed(5)
        found = qgauss.torch.QGaussian(q).rsample((100,)).detach()
        torch.manual_seed(5)
        source = qgauss.Generator(int(torch.randint(2**63 - 1, ())))
        wanted = source.sample(q.detach(), found.shape, dtype="f8" if q.requires_grad else "f4")
        assert np.array_equal(found.numpy(), wanted.astype("f4"))


def test_q_keeps_its_precision_beside_a_narrow_loc_and_under_autocast(torch):
    loc = torch.zeros((), dtype=torch.bfloat16)
    for q in [1.003, torch.tensor(1.003)]:
        law = qgauss.torch.QGaussian(q, loc)
        assert law.sample((2,)).dtype == law.entropy().dtype == torch.bfloat16
        assert law.log_prob(torch.tensor([20.0])).item() == pytest.approx(stats.t.logpdf(20, 1.997 / 0.003), rel=1e-4)
    vectors, x = qgauss.torch.MultivariateQGaussian(1.5, torch.zeros(12), torch.eye(12) * 1.001), torch.ones(12)
    with torch.autocast("cpu"):
        found = vectors.log_prob(x), vectors.sample().dtype
    assert found == (vectors.log_prob(x), torch.float32)


def test_parameters_may_change_after_construction(torch):
    q, scale = torch.tensor(1.0), torch.ones(2)
    law = qgauss.torch.QGaussian(q, 0.0, scale)
    q += 1
    scale *= 2
    law.loc = torch.tensor(1.0)
    torch.testing.assert_close(law.cdf(torch.tensor(3.0)), torch.tensor([0.75, 0.75]))
    assert repr(law) == "QGaussian(q: torch.Size([2]), loc: torch.Size([2]), scale: torch.Size([2]))"


def test_autograd_notices_a_buffer_that_was_drawn_into_again(torch):
    (weight,), noise = leaves(torch, 1.0), torch.empty(3, dtype=torch.float64)
    loss = (weight * qgauss.Generator(1).sample(1.5, out=noise)).sum()
    qgauss.Generator(2).sample(1.5, out=noise)
    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        loss.backward()


def test_the_divergence_from_a_normal_law(torch):
    law, normal = qgauss.torch.QGaussian(torch.tensor([1.0, 1.4, 1.7]), 1.0, 2.0), torch.distributions.Normal(0.5, 3.0)
    found = torch.distributions.kl_divergence(law, normal)
    for i, ours in enumerate([stats.norm(1, 2), stats.t(4, 1, 2)]):
        assert found[i] == pytest.approx(
            ours.expect(lambda x, f=ours: f.logpdf(x) - stats.norm.logpdf(x, 0.5, 3)), 1e-5
        )
    assert found[2] == math.inf


def test_the_operators_pass_opcheck(torch):
    assert qgauss.torch.QGaussian
    for function in ["logpdf", "cdf"]:
        torch.library.opcheck(
            torch.ops.qgauss.law,
            (function, *leaves(torch, [0.1, 2.0]), torch.tensor(1.5), *leaves(torch, 0.0, [[1.0], [2.0]]), True, False),
        )
    torch.library.opcheck(torch.ops.qgauss.draw, (torch.tensor(7), torch.tensor([1.5, 2.0]), [3, 2], False, True))


@pytest.mark.parametrize("dim", [1, 2, 3, 12])
def test_vectors_are_scipys_multivariate_t(torch, dim):
    factor = np.tril(np.random.default_rng(1).uniform(0.5, 1, (dim, dim)))
    law = qgauss.torch.MultivariateQGaussian(
        torch.tensor([1.4, 1.1], dtype=torch.float64), torch.arange(dim * 1.0).double(), torch.tensor(factor)
    )
    theirs, x = stats.multivariate_t(np.arange(dim), factor @ factor.T, df=4), law.sample((20_000,))
    assert (x.shape, law.expand((3, 2)).sample().shape) == ((20_000, 2, dim), (3, 2, dim))
    np.testing.assert_allclose(law.log_prob(x)[:, 0], theirs.logpdf(x[:, 0].numpy()), rtol=1e-9)
    assert law.entropy()[0] == pytest.approx(theirs.entropy())
    np.testing.assert_allclose(law.covariance_matrix[0], 2 * factor @ factor.T)
    np.testing.assert_allclose(law.variance[0], 2 * np.square(factor).sum(axis=1))
    standard = (x.numpy() - np.arange(dim)) @ np.linalg.inv(factor).T
    for values, square_law in [
        (np.square(standard).sum(axis=-1), stats.f(dim, 4, scale=dim)),
        (standard[..., -1], stats.t(4)),
    ]:
        assert [stats.kstest(values[:, i], square_law.cdf).pvalue > 1e-4 for i in (0, 1)] == [True, False]


@pytest.mark.parametrize("q", [0.5, 1, 1.5])
def test_vectors_pass_gradcheck_and_stay_in_their_support(torch, q):
    def everything(q, loc, factor):
        law = qgauss.torch.MultivariateQGaussian(q, loc, factor.tril())
        torch.manual_seed(1)
        x, matrix = torch.full((3,), 0.3, dtype=torch.float64), factor.tril() @ factor.tril().T
        others = qgauss.logpdf(x, q, loc, cov=matrix), qgauss.from_uniform(x, q, loc, scale_matrix=matrix)
        return law.log_prob(x), law.log_prob(loc), law.entropy(), law.rsample((2,)).asinh(), *others

    given = leaves(torch, q, [0.1, 0, -0.2], [[2, 0, 0], [0.5, 1, 0], [0.1, 0.2, 1]])
    assert torch.autograd.gradcheck(everything, given, check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(everything, given, fast_mode=True)
    crowded = qgauss.torch.MultivariateQGaussian(-0.9, torch.zeros(4), torch.eye(4))
    assert crowded.log_prob(crowded.sample((10_000,))).isfinite().all()


def test_named_laws_take_tensors(torch):
    for name in ["tsallis", "with_std", "kappa", "annealing", "student_t"]:
        named = getattr(qgauss, name)
        given = leaves(torch, [1.1, 1.3], 2.0)
        for key, wanted in named([1.1, 1.3], 2.0).items():
            np.testing.assert_allclose(named(*given)[key].detach(), wanted, rtol=1e-14)
        assert torch.autograd.gradcheck(lambda *given, named=named: qgauss.logpdf(1.0, **named(*given)), given)
    assert qgauss.student_t(torch.tensor(1e6))["q"].item() == pytest.approx(1 + 2 / (1e6 + 1), abs=1e-15)
    with pytest.raises(ValueError, match="kappa must"):
        qgauss.kappa(torch.tensor([3.0, 0.2]))


@pytest.mark.parametrize("backend", ["inductor", "aot_eager"])
def test_a_whole_graph_compiles_and_draws_afresh(torch, backend):
    def step(nu, loc, scale, x):
        law = qgauss.torch.QGaussian(**qgauss.student_t(nu, scale), loc=loc)
        vectors = qgauss.torch.MultivariateQGaussian(law.q, loc.expand(2), scale * torch.eye(2))
        known = law.log_prob(x).sum() + qgauss.cdf(x, 1.5, loc, scale).sum()
        # Inductor takes minutes to make machine code of all these, and of their derivatives.
        if backend != "inductor":
            known = known + vectors.log_prob(x[:2]) + law.entropy() + qgauss.from_uniform(x.sigmoid(), 1.2, loc).sum()
        return known, law.rsample((2000,)), vectors.rsample((2000,))

    given, x = leaves(torch, 4.0, 0.5, 2.0), torch.tensor([-1, 0.3, 4], dtype=torch.float64)
    compiled = torch.compile(step, fullgraph=True, backend=backend)
    first, second, eager = compiled(*given, x), compiled(*given, x), step(*given, x)
    torch.testing.assert_close(first[0], eager[0])
    torch.testing.assert_close(torch.autograd.grad(first[0], given), torch.autograd.grad(eager[0], given))
    for old, new in zip(first[1:], second[1:], strict=True):
        assert not torch.equal(old, new)
        assert stats.kstest(new.detach().reshape(2000, -1)[:, -1], stats.t(4, 0.5, 2).cdf).pvalue > 1e-4
    assert torch.autograd.grad(second[1].abs().mean(), given)[0] < 0


def test_the_first_call_may_be_a_compiled_one(sh):
    script = "import torch, qgauss; f = torch.compile(qgauss.cdf, fullgraph=True, backend='aot_eager'); "
    sh(f'{sys.executable} -c "{script} assert f(torch.ones(1), 2) == 0.75"', PYTHONPATH=":".join(sys.path))
