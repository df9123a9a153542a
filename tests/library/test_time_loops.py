"""What calls on a GPU ask of the CUDA runtime, as tests/cuda_stand_in.cpp counts it."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.cuda
START = """
import collections, ctypes, pathlib, threading, cupy as cp, numpy as np, qgauss
from ctypes import byref, c_double, c_size_t, c_void_p
cuda, log = ctypes.CDLL(None), pathlib.Path("calls")
c = ctypes.CDLL(os.path.join(ROOT, "build/lib/libqgauss.so"))

def calls(work):
    log.write_text("")
    work()
    return collections.Counter(log.read_text().split())

def steady(work):
    work()
    return calls(work)

def address(array):
    return c_void_p(array.data.ptr)

def new_stream():
    stream = c_void_p()
    assert cuda.cudaStreamCreateWithFlags(byref(stream), 1) == 0
    return stream

scales = np.linspace(1, 2, 500)
out, on_gpu, generator = cp.empty(500), cp.asarray(scales), c_void_p()
cp.cuda.Stream.null.synchronize()
assert c.qgauss_create(byref(generator), 1) == c.qgauss_set_stream(generator, new_stream()) == 0

def draw(each_scale=None):
    law = map(c_double, (1.5, 0, 1))
    assert c.qgauss_generate_double_per_row(generator, address(out), c_size_t(500), *law, None, None, each_scale) == 0
"""


@pytest.fixture
def run(stand_in, cp):
    env = os.environ | stand_in | {"STAND_IN_CALLS": "calls", "PYTHONPATH": ":".join(sys.path)}
    root = f"import os; ROOT = {os.path.dirname(__file__)!r} + '/../..'"

    def run(script, **more):
        subprocess.run([sys.executable, "-c", root + START + script], env=env | more, check=True)

    return run


def test_python_allocates_nothing_and_waits_once(run):
    run("""
source, table, vectors = qgauss.Generator(1), qgauss.Generator(1, engine="ziggurat"), cp.empty((9, 40))
assert steady(lambda: source.sample(1.5, out=out)) == {"wait": 1}
assert steady(lambda: table.sample(1.5, out=out)) == {"wait": 1}
assert steady(lambda: source.sample(1.2, out=vectors, cov=np.eye(40) + 1)) == {"wait": 1}
assert steady(lambda: source.sample(1.5, out=out, scale=on_gpu, loc=on_gpu)) == {"wait": 1, "copy": 1}
assert steady(lambda: source.sample(1.5, out=out, scale=scales)) == {"wait": 1, "copy": 2}
stream = cp.cuda.Stream()
assert steady(lambda: source.sample(1.5, out=out, stream=stream)) == {}
assert steady(lambda: source.sample(1.5, out=out, scale=on_gpu, stream=stream)) == {}
assert steady(lambda: qgauss.cdf(out, 1.5)) == {}
""")


def test_a_deferred_check_waits_for_nothing_until_it_is_asked(run):
    run("""
assert steady(lambda: draw(address(on_gpu))) == {"wait": 1, "copy": 1}
assert c.qgauss_defer_checks(generator, 1) == 0
assert calls(lambda: draw(address(on_gpu))) == {}
assert c.qgauss_wait(generator) == 0
assert np.array_equal(out.get(), qgauss.Generator(0, offset=1000).sample(1.5, scale=scales))
scales[7] = 0
on_gpu.set(scales)
cp.cuda.Stream.null.synchronize()
draw(address(on_gpu))
c.qgauss_last_error.restype = ctypes.c_char_p
assert c.qgauss_wait(generator) == 1 and b"at index 7" in c.qgauss_last_error()
assert c.qgauss_wait(generator) == 0
""")


def test_even_first_calls_leave_another_threads_capture_alone(run):
    run("""
other = threading.Thread(target=cuda.cudaStreamBeginCapture, args=(new_stream(), 0)); other.start(); other.join()
assert cuda.cudaMalloc(byref(c_void_p()), c_size_t(8)) != 0
assert c.qgauss_set_engine(generator, 1) == 0
assert calls(lambda: draw(c_void_p(scales.ctypes.data)))["malloc"] > 0
""")


def test_each_context_of_a_device_has_its_own_table(run, stand_in):
    preloaded = stand_in["LD_PRELOAD"].replace("libcuda_stand_in.so", "libcuda.so.1").partition(":")[0]
    run(
        """
assert c.qgauss_set_engine(generator, 1) == 0
uploads = []
for context in [8, 16, 8, 16]:
    cuda.cuCtxSetCurrent(c_void_p(context))
    uploads.append(calls(draw)["malloc"])
assert uploads == [1, 1, 0, 0]
""",
        LD_PRELOAD=f"{preloaded}:{stand_in['LD_PRELOAD']}",
    )


def test_pinned_memory_is_used_in_place_only_if_the_gpu_has_the_same_address(run):
    run("""
assert cuda.cudaHostRegister(c_void_p(scales.ctypes.data), c_size_t(scales.nbytes), 0) == 0
assert steady(lambda: draw(c_void_p(scales.ctypes.data)))["copy"] == 1
os.environ["STAND_IN_WSL"] = "1"
assert steady(lambda: draw(c_void_p(scales.ctypes.data)))["copy"] == 2
assert np.array_equal(out.get(), qgauss.Generator(0, offset=1500).sample(1.5, scale=scales))
assert c.qgauss_generate_double(generator, c_void_p(scales.ctypes.data), c_size_t(9), *map(c_double, (1.5, 0, 1))) == 1
""")


def test_a_marker_that_is_already_registered_is_no_reset(run):
    script = """
assert c.qgauss_set_engine(generator, 1) == 0
assert steady(draw) == {}
"""
    run(script, STAND_IN_COHERENT="1")


def test_a_test_of_fit_keeps_the_current_context(emulated):
    """cudaSetDevice would replace a context that the program had made itself."""
    tests = os.path.dirname(__file__) + "/../../build/bin/cuda_tests"
    env = os.environ | {"CUDA_ON_CPU_FAIL": "cudaSetDevice:1+"}
    assert b"PASSED  ] 2 tests" in subprocess.check_output([tests, "--gtest_filter=*TestsOfFitGive*"], env=env)
