"""With the real CuPy, on a GPU or an emulator of one."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import qgauss

pytestmark = pytest.mark.cuda
ROOT = Path(__file__).resolve().parents[2]
MATRIX = np.array([[4.0, 1, -1], [1, 1, 0], [-1, 0, 2]])


def on_host(cp, value):
    return value.get() if isinstance(value, cp.ndarray) else value


@pytest.mark.parametrize("name", ["cdf", "quantile", "logpdf"])
def test_the_functions_give_the_hosts_values_and_stay_on_the_gpu(cp, name):
    function, x, q = getattr(qgauss, name), cp.array([[0.1], [np.nan], [0.7]], "f4"), cp.array([0.5, 2], "f4")
    for given in [(x, 1.5, 0), (x, q, [1, 2]), (0.3, q, 1), (x[::2].T, q[1], q[:1]), (cp.arange(2), 1.5)]:
        np.testing.assert_array_equal(
            function(*given).get(), function(*(on_host(cp, one) for one in given)), strict=True
        )


def test_a_function_takes_one_pass(cp, emulated, tmp_path):
    script = "import cupy, qgauss; x = cupy.empty((50, 3), 'f4'); qgauss.cdf(x, 1.5, 1, 2).get()"
    env = os.environ | {"CUDA_ON_CPU_STATS": str(tmp_path / "launches"), "PYTHONPATH": ":".join(sys.path)}
    subprocess.run([sys.executable, "-c", script], env=env, check=True)
    assert len((tmp_path / "launches").read_text().splitlines()) == 1


def test_bad_elements_get_the_hosts_errors(cp):
    for call in [
        lambda xp: qgauss.quantile(xp.array([0.5, 1.5], "f4"), 1),
        lambda xp: qgauss.cdf(xp.zeros(2), xp.array([1, 3], "f4")),
        lambda xp: qgauss.cdf(xp.zeros(2), 1, scale=-1),
        lambda xp: qgauss.kappa(xp.array([3, 0.2])),
        lambda xp: qgauss.Generator(1).sample(1.5, scale=xp.array([1, 0], "f4")),
        lambda xp: qgauss.Generator(1).sample(1.5, cov=xp.array([[1, 2], [2, 1]])),
    ]:
        with pytest.raises(ValueError, match="must") as wanted:
            call(np)
        with pytest.raises(ValueError, match=re.escape(str(wanted.value))):
            call(cp)


def test_every_array_of_a_draw_may_be_on_the_gpu(cp):
    widths = np.linspace(1, 2, 150, dtype="f4").reshape(50, 3)
    for arrays in [
        {"q": 1.5},
        {"q": np.array([0.5, 2], "f4")[:, None], "scale": widths[:, 0], "dim": 3},
        {"q": np.array(1.5), "max_radius": np.array(4), "dim": 3},
        {"q": 1.5, "loc": widths[0], "cov": MATRIX},
        {"q": 1.5, "coordinate_loc": widths[0], "coordinate_scale": widths * (widths > 1.5)},
    ]:
        wanted = qgauss.Generator(6).sample(size=(2, 50), dtype="f4", **arrays)
        on_gpu = {name: cp.asarray(one) if isinstance(one, np.ndarray) else one for name, one in arrays.items()}
        for out in [cp.empty(wanted.shape, "f4"), np.empty_like(wanted)]:
            assert qgauss.Generator(6).sample(out=out, **on_gpu) is out
            assert np.array_equal(on_host(cp, out), wanted)
    made = qgauss.Generator(6).sample(1.5, scale=cp.asarray(widths))
    assert np.array_equal(made.get(), qgauss.Generator(6).sample(1.5, scale=widths))
    with pytest.raises(ValueError, match="cannot hold scale"):
        qgauss.Generator(1).sample(1.5, scale=cp.ones(3), out=cp.empty(4))


def test_vectors_named_laws_and_fits_take_gpu_arrays(cp):
    u = np.random.default_rng(1).random((300, 3))
    law = {"loc": [1, 2, 3], **qgauss.student_t(4, cov=cp.asarray(MATRIX))}
    x = qgauss.from_uniform(cp.asarray(u), **law)
    on_cpu = law | {"cov": MATRIX}
    np.testing.assert_allclose(x.get(), qgauss.from_uniform(u, **on_cpu), rtol=1e-12)
    np.testing.assert_allclose(qgauss.logpdf(x, **law).get(), qgauss.logpdf(x.get(), **on_cpu), rtol=1e-12)
    np.testing.assert_allclose(qgauss.kappa(3, cp.arange(1.0, 3))["scale"].get(), qgauss.kappa(3, [1, 2])["scale"])
    column, counts = x[:, 0].astype("f4"), cp.arange(300) % 3
    assert qgauss.fit(column) == qgauss.fit(column.get())
    assert qgauss.fit(x[:, 1], weights=counts) == qgauss.fit(x[:, 1].get(), weights=counts.get())
    assert qgauss.fit_vectors(x).q == qgauss.fit_vectors(x.get()).q
    assert qgauss.test_fit(column, 1.5).ks == qgauss.test_fit(column.get(), 1.5).ks


def test_a_draw_on_a_stream_follows_earlier_work_and_reports_a_bad_element_later(cp):
    source, stream = qgauss.Generator(2), cp.cuda.Stream(non_blocking=True)
    with cp.cuda.Stream(non_blocking=True):
        scale = cp.full(500, 3, "f4")
        out = source.sample(1.5, scale=scale, stream=stream)
        plain = source.sample(1.5, out=cp.empty(500), stream=stream.ptr)
    stream.synchronize()
    assert np.array_equal(plain.get(), qgauss.Generator(2, offset=500).sample(1.5, 500))
    assert np.array_equal(out.get(), qgauss.Generator(2).sample(1.5, 500, scale=3))
    source.wait()
    source.sample(1.5, out=out, scale=np.arange(500.0), stream=stream)
    with pytest.raises(ValueError, match="at index 0"):
        source.wait()
    with pytest.raises(ValueError, match="stream needs an out that is on a GPU"):
        source.sample(1.5, 3, stream=stream)


def test_each_call_is_captured_or_refused_and_the_capture_lives_on(cp):
    x, stream, source = cp.full(4, 0.5, "f4"), cp.cuda.Stream(non_blocking=True), qgauss.Generator(1)
    cp.cuda.runtime.deviceSynchronize()

    def work():
        return qgauss.cdf(qgauss.quantile(x, **qgauss.student_t(x + 3)), 1.5), qgauss.from_uniform(x, 1.5)

    with stream:
        # This fills CuPy's pool, and compiles its kernels.
        work()
        stream.begin_capture()
        for refused in [
            lambda: source.sample(1.5, out=x),
            lambda: source.sample(1.5, out=x, stream=stream),
            lambda: qgauss.fit(x),
            lambda: qgauss.test_fit(x, 1.5),
            lambda: qgauss.cdf(x, [1, 1, 2, 2]),
            lambda: source.sample(1.5, cov=x),
        ]:
            with pytest.raises(RuntimeError, match="captured"):
                refused()
        captured = work()
        graph = stream.end_capture()
        x.fill(0.9)
        graph.launch(stream)
        for found, wanted in zip(captured, work(), strict=True):
            assert np.array_equal(found.get(), wanted.get())
            assert found.get().min() > 0.8
    assert source.offset == 0


def test_the_recipe_draws_the_first_rows(cp):
    names = {}
    exec(re.search(r'"Needs a GPU"\n(.*?)```', (ROOT / "docs/guides/python.md").read_text(), re.S)[1], names)
    assert np.array_equal(names["out"].get()[:32], qgauss.Generator(42).sample(1.5, 32, dtype="f4"))


ON_SECOND_GPU = """
import ctypes, cupy as cp, numpy as np, qgauss, threading
everything, driver, made = ctypes.CDLL(None), ctypes.CDLL("libcuda.so.1"), []
def make():
    cp.cuda.Device(1).use()
    made.extend([cp.empty(99), cp.empty((9, 40))])
maker = threading.Thread(target=make); maker.start(); maker.join()
if USES_FIRST: everything.cudaSetDevice(0)
def context():
    found = ctypes.c_void_p(); driver.cuCtxGetCurrent(ctypes.byref(found)); return found.value
def has_context(device):
    flags, is_active = ctypes.c_uint(), ctypes.c_int()
    assert driver.cuDevicePrimaryCtxGetState(device, ctypes.byref(flags), ctypes.byref(is_active)) == 0
    return bool(is_active.value)
before = context()
qgauss.Generator(1).sample(1.5, out=made[0])
assert context() == before
# Its matrix stays on GPU 1, until later ones take its place in the cache.
source = qgauss.Generator(1)
for shift in range(1, 35): source.sample(1.2, out=made[1], cov=np.eye(40) + shift)
del source
assert context() == before
assert [has_context(0), has_context(1)] == [USES_FIRST, True]
assert np.array_equal(qgauss.cdf(made[0], 1.5).get(), qgauss.cdf(qgauss.Generator(1).sample(1.5, 99), 1.5))
"""


@pytest.mark.parametrize("uses_first", [False, True])
def test_an_array_on_another_gpu_leaves_no_new_context(cp, emulated, uses_first):
    env = os.environ | {"CUDA_ON_CPU_DEVICES": "2", "PYTHONPATH": ":".join(sys.path)}
    subprocess.run([sys.executable, "-c", ON_SECOND_GPU.replace("USES_FIRST", str(uses_first))], env=env, check=True)
