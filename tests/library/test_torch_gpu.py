"""With the real PyTorch, on a GPU or an emulator of one. scripts/pytorch-gpu runs these."""

import os
import subprocess
import sys

import numpy as np
import pytest
import qgauss
from scipy import stats

pytestmark = pytest.mark.pytorch_gpu


@pytest.fixture
def torch():
    import torch

    torch.manual_seed(1)
    return torch


def on_gpu(torch, *values):
    return [torch.tensor(value, device="cuda", requires_grad=True) for value in values]


def test_numbers_as_parameters_leave_a_tensor_on_its_gpu(torch):
    x = torch.tensor([0.1, -3.0], requires_grad=True)
    (there,) = on_gpu(torch, x.tolist())
    for function in [qgauss.torch.QGaussian(1.5).log_prob, lambda x: qgauss.cdf(x, 1.5, scale=2)]:
        found, wanted = function(there), function(x)
        assert found.is_cuda
        assert torch.equal(found.cpu(), wanted)
        torch.testing.assert_close(
            torch.autograd.grad(found.sum(), there)[0].cpu(), torch.autograd.grad(wanted.sum(), x)[0]
        )
    with pytest.raises(ValueError, match="at index 1"):
        qgauss.quantile(there, 1.5)


def test_draws_follow_the_law_and_the_gpus_own_generator(torch):
    law, before = qgauss.torch.QGaussian(*on_gpu(torch, 1.5, 1.0, 2.0)), torch.get_rng_state()
    torch.cuda.manual_seed(7)
    first, second = law.sample((5000,)).cpu(), law.sample((5000,)).cpu()
    torch.cuda.manual_seed(7)
    assert torch.equal(first, law.sample((5000,)).cpu())
    assert not torch.equal(first, second)
    assert torch.equal(before, torch.get_rng_state())
    assert stats.kstest(first, stats.t(3, 1, 2).cdf).pvalue > 1e-4 > stats.kstest(first, stats.t(1, 1, 2).cdf).pvalue


def test_a_captured_step_never_waits_and_draws_afresh_at_each_replay(torch):
    given = on_gpu(torch, 1.5, 0.0, 1.0)
    factor, buffer, graph = (
        torch.tensor([[2.0, 0], [1, 1]], device="cuda"),
        torch.empty(9, device="cuda"),
        torch.cuda.CUDAGraph(),
    )
    with torch.cuda.graph(graph):
        law = qgauss.torch.QGaussian(*given)
        x = law.rsample((2000,))
        ranks, slopes = law.cdf(x.detach()).detach(), torch.autograd.grad(law.log_prob(x).mean(), given)
        vectors = qgauss.torch.MultivariateQGaussian(1.5, torch.zeros(2, device="cuda"), factor)
        pairs = vectors.sample((2000,))
        densities = vectors.log_prob(pairs), qgauss.torch.QGaussian(1.5).log_prob(x.detach())
        for refused in [lambda: qgauss.Generator(1).sample(1.5, out=buffer), lambda: qgauss.fit(buffer)]:
            with pytest.raises(RuntimeError, match="captured"):
                refused()
    seen = set()
    for _ in range(2):
        graph.replay()
        values, rows = x.detach().cpu().numpy(), pairs.cpu().numpy()
        seen |= {values[0], rows[0, 0]}
        np.testing.assert_allclose(ranks.cpu(), stats.t.cdf(values, 3), rtol=1e-5)
        np.testing.assert_allclose(
            densities[0].cpu(), stats.multivariate_t([0, 0], [[4, 2], [2, 2]], 3).logpdf(rows), 1e-4
        )
        np.testing.assert_allclose(densities[1].cpu(), stats.t.logpdf(values, 3), rtol=1e-5)
        assert min(stats.kstest(one, stats.t(3).cdf).pvalue for one in (values, rows[:, 0] / 2)) > 1e-4
        # The mean density of the law's own samples is minus its entropy, whose slopes in loc and scale are 0 and 1.
        assert [slope.item() for slope in slopes[1:]] == pytest.approx([0, -1], abs=1e-4)
    assert len(seen) == 4
    assert torch.randn(3, device="cuda").cpu().isfinite().all()


def test_work_goes_on_the_current_stream_or_the_given_one(torch):
    stream, other = torch.cuda.Stream(), torch.cuda.Stream()
    with torch.cuda.stream(stream):
        x = torch.ones(500, device="cuda")
        x += 1
        ranks = qgauss.torch.QGaussian(2.0).cdf(x - 1).cpu()
        out = torch.empty(500, device="cuda")
        qgauss.Generator(3).sample(1.5, scale=x, out=out, stream=other)
    other.synchronize()
    assert ranks.tolist() == [0.75] * 500
    assert np.array_equal(out.cpu(), qgauss.Generator(3).sample(1.5, 500, scale=2, dtype="f4"))
    assert out._version == 1


ON_SECOND_GPU = """
import ctypes, numpy as np, qgauss, torch
out = torch.empty(99, dtype=torch.float64, device="cuda:1")
qgauss.Generator(1).sample(1.5, out=out)
ranks = qgauss.cdf(out, 1.5)
assert torch.cuda.current_device() == 0 and ranks.device == out.device
assert np.array_equal(ranks.cpu(), qgauss.cdf(qgauss.Generator(1).sample(1.5, 99), 1.5))
flags, is_active = ctypes.c_uint(), ctypes.c_int()
ctypes.CDLL("libcuda.so.1").cuDevicePrimaryCtxGetState(0, ctypes.byref(flags), ctypes.byref(is_active))
assert not is_active.value
"""


def test_a_tensor_on_another_gpu_leaves_no_new_context():
    env = os.environ | {"CUDA_ON_CPU_DEVICES": "2", "PYTHONPATH": ":".join(sys.path)}
    subprocess.run([sys.executable, "-c", ON_SECOND_GPU], env=env, check=True)
