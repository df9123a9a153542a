"""Inside real Numba: on the CPU, and its CUDA kernels on a GPU or an emulator of one."""

import ctypes
import os
import re
import subprocess
import sys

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


def done(results):
    assert int(results[0]) == 0, results
    return results[-1]


@pytest.mark.cuda
def test_a_cuda_kernel_gives_them_too(gpu_module):
    """The emulator has no linker, so nvJitLink joins the kernel and our device functions into one PTX for it."""
    gpu_module("numba_cuda")
    qn = gpu_module("qgauss.numba")
    from cuda.bindings import driver, nvjitlink
    from numba import carray, cuda, types

    fill = cuda.jit(make_filler(qn), device=True)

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

    found = outputs()
    signature = tuple(types.CPointer(getattr(types, array.dtype.name)) for array in found)
    parts, _ = cuda.compile_all(kernel, signature, device=False, abi="numba", cc=(8, 0), output="ltoir")
    linker = nvjitlink.create(3, ["-arch=sm_80", "-lto", "-ptx"])
    for part in parts:
        code = bytes(getattr(part, "code", part))
        nvjitlink.add_data(linker, nvjitlink.InputType.LTOIR, code, len(code), "part")
    nvjitlink.complete(linker)
    ptx = bytearray(nvjitlink.get_linked_ptx_size(linker))
    nvjitlink.get_linked_ptx(linker, ptx)

    done(driver.cuInit(0))
    done(driver.cuCtxSetCurrent(done(driver.cuDevicePrimaryCtxRetain(0))))
    module = done(driver.cuModuleLoadData(bytes(ptx)))
    function = done(driver.cuModuleGetFunction(module, re.search(rb"\.entry (\w+)", ptx)[1]))
    memory = [int(done(driver.cuMemAlloc(array.nbytes))) for array in found]
    arguments = (tuple(memory), (ctypes.c_void_p,) * len(memory))
    done(driver.cuLaunchKernel(function, 1, 1, 1, STREAMS, 1, 1, 0, 0, arguments, 0))
    for array, address in zip(found, memory, strict=True):
        done(driver.cuMemcpyDtoH(array, address, array.nbytes))
    check_outputs(*found)
