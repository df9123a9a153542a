"""Inside real Numba: on the CPU, and its CUDA kernels on a GPU or an emulator of one."""

import os
import re
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
import qgauss
from scipy import stats

STREAMS, DRAWS = 32, 64


@pytest.fixture
def qn():
    import qgauss.numba

    return qgauss.numba


def bulk(q, dtype="f8", **more):
    """Draw d of stream s, at [s, d]. The command's tests hold these rows to the oracle."""
    return qgauss.Generator(42).sample(q, (DRAWS, STREAMS), dtype=dtype, **more).swapaxes(0, 1)


def make_filler(qn):
    def fill(stream, q, doubles, floats, vectors, narrow_vectors, others):
        law = qn.law(q, 1, scale=2)
        first, second = qn.engine(42, stream), qn.engine(42, stream)
        third, fourth = qn.engine(42, stream), qn.engine(42, stream)
        for i in range(DRAWS):
            doubles[stream, i] = qn.draw(first, law)
            floats[stream, i] = qn.draw_float32(second, law)
            qn.draw_vector(third, law, vectors[stream, i])
            qn.draw_vector(fourth, law, narrow_vectors[stream, i])
        others[stream, 0] = qn.uniform(first)
        others[stream, 1] = qn.uniform_float32(second)
        others[stream, 2] = qn.quantile(law, others[stream, 0])
        others[stream, 3] = qn.cdf(law, others[stream, 2])

    return fill


def outputs():
    shapes = [((DRAWS,), "f8"), ((DRAWS,), "f4"), ((DRAWS, 3), "f8"), ((DRAWS, 3), "f4"), ((4,), "f8")]
    return [np.zeros((STREAMS, *shape), dtype) for shape, dtype in shapes]


def check_outputs(doubles, floats, vectors, narrow_vectors, others):
    for found in [doubles, floats, vectors, narrow_vectors]:
        assert np.array_equal(found, bulk(1.5, found.dtype, loc=1, scale=2, dim=3 if found.ndim == 3 else None))
    assert len(set(others[:, 0])) == STREAMS
    np.testing.assert_allclose(others[:, 1], others[:, 0], atol=2e-7)
    np.testing.assert_allclose(others[:, 2], stats.t.ppf(others[:, 0], 3, 1, 2), rtol=1e-9)
    np.testing.assert_allclose(others[:, 3], others[:, 0], rtol=1e-12)


@pytest.mark.package
def test_prange_gives_the_engines_values(qn):
    import numba

    fill = numba.njit(make_filler(qn))

    @numba.njit(parallel=True)
    def fill_all(doubles, floats, vectors, narrow_vectors, others, inline):
        law = qn.law(1.5, 1, 2)
        for stream in numba.prange(STREAMS):
            fill(stream, 1.5, doubles, floats, vectors, narrow_vectors, others)
            source = qn.engine(42, stream)
            for i in range(DRAWS):
                inline[stream, i] = qn.draw(source, law)

    found, inline = outputs(), np.zeros((STREAMS, DRAWS))
    fill_all(*found, inline)
    check_outputs(*found)
    assert np.array_equal(inline, found[0])


@pytest.mark.package
def test_cached_code_runs_in_a_new_process(tmp_path):
    (tmp_path / "walk.py").write_text(
        "import numba, qgauss.numba as qn\n"
        "LAW = qn.law(1.5)\n"
        "@numba.njit(cache=True)\n"
        "def first(seed): return qn.draw(qn.engine(seed), LAW)\n"
        "print(first(42), sum(first.stats.cache_hits.values()))\n"
    )
    env = os.environ | {"PYTHONPATH": ":".join(sys.path)}
    runs = [subprocess.check_output([sys.executable, tmp_path / "walk.py"], env=env).split() for _ in range(2)]
    assert [(float(value), int(hits)) for value, hits in runs] == [(bulk(1.5)[0, 0], hits) for hits in (0, 1)]


@pytest.mark.package
def test_bad_arguments_raise(qn):
    import numba

    source, law = qn.engine(2**64 - 1), qn.law(-1)
    for call, words in [
        (lambda: qn.law(3), "q must be"),
        (lambda: qn.quantile(law, 2), "p must be from 0 to 1"),
        (lambda: qn.draw_vector(source, law, np.empty(4)), "no more than q allows"),
        (lambda: qn.draw(source[:2], law), "must come from qgauss.numba.engine"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
    with pytest.raises(numba.TypingError, match="contiguous"):
        qn.draw_vector(source, law, np.empty((3, 2))[:, 0])


def linked_ptx():
    """A kernel that numba-cuda compiles, which nvJitLink joins with our device functions. This needs no GPU."""
    from cuda.bindings import nvjitlink
    from numba import cuda, types
    from numba.cuda.np.numpy_support import carray

    fill = cuda.jit(make_filler(qgauss.numba), device=True)

    def kernel(doubles, floats, vectors, narrow_vectors, others):
        rows, of_vectors = (STREAMS, DRAWS), (STREAMS, DRAWS, 3)
        fill(
            cuda.threadIdx.x,
            1.5,
            carray(doubles, rows),
            carray(floats, rows),
            carray(vectors, of_vectors),
            carray(narrow_vectors, of_vectors),
            carray(others, (STREAMS, 4)),
        )

    signature = tuple(types.CPointer(getattr(types, array.dtype.name)) for array in outputs())
    # For a device function, numba-cuda asks the current GPU what to compile for, whatever `cc` says.
    with mock.patch("numba.cuda.dispatcher.get_current_device", return_value=mock.Mock(compute_capability=(7, 5))):
        parts, _ = cuda.compile_all(kernel, signature, device=False, abi="numba", cc=(7, 5), output="ltoir")
    linker = nvjitlink.create(3, ["-arch=sm_75", "-lto", "-ptx"])
    for part in parts:
        code = bytes(getattr(part, "code", part))
        nvjitlink.add_data(linker, nvjitlink.InputType.LTOIR, code, len(code), "part")
    nvjitlink.complete(linker)
    ptx = bytearray(nvjitlink.get_linked_ptx_size(linker))
    nvjitlink.get_linked_ptx(linker, ptx)
    return ptx.decode().rstrip("\0")


@pytest.mark.cuda
def test_a_cuda_kernel_gives_them_too(gpu_module, cp, tmp_path):
    gpu_module("numba_cuda")
    # nvJitLink cannot be loaded into a process whose GPU is emulated.
    environment = {name: value for name, value in os.environ.items() if name not in ("LD_PRELOAD", "LD_LIBRARY_PATH")}
    script = [sys.executable, "-c", "import test_numba; print(test_numba.linked_ptx())"]
    ptx = subprocess.check_output(script, env=environment | {"PYTHONPATH": ":".join(sys.path)}, text=True)
    (tmp_path / "kernel.ptx").write_text(ptx)
    kernel = cp.RawModule(path=str(tmp_path / "kernel.ptx")).get_function(re.search(r"\.entry (\w+)", ptx)[1])
    found = tuple(map(cp.asarray, outputs()))
    kernel((1,), (STREAMS,), found)
    check_outputs(*(array.get() for array in found))
