"""`out` from other libraries, as stand-ins that act as those do, and in CI as the real ones."""

import ctypes
import ctypes.util
import os
import subprocess
import sys

import numpy as np
import pytest
import qgauss


class DeviceArray:
    """Exports device memory as CuPy and PyTorch do: NumPy's own capsule, with the pointer and the device changed."""

    def __init__(self, like, device=0):
        self.like, self.pointer, self.streams, self.device = like, ctypes.c_void_p(), [], device
        self.runtime = ctypes.CDLL(ctypes.util.find_library("cudart") or "libcudart.so.13")
        assert self.runtime.cudaMalloc(ctypes.byref(self.pointer), ctypes.c_size_t(like.nbytes)) == 0

    def __dlpack_device__(self):
        return 2, self.device

    def current_device(self):
        current = ctypes.c_int()
        self.runtime.cudaGetDevice(ctypes.byref(current))
        return current.value

    def __dlpack__(self, *, stream=None):
        if self.current_device() != self.device:
            raise BufferError("Can't export tensors on a different CUDA device index")
        self.streams.append(stream)
        capsule = self.like.__dlpack__()
        contents = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
            ("PyCapsule_GetPointer", ctypes.pythonapi)
        )
        tensor = contents(capsule, b"dltensor")
        ctypes.c_void_p.from_address(tensor).value = self.pointer.value
        ctypes.c_int.from_address(tensor + 8).value = 2
        ctypes.c_int.from_address(tensor + 12).value = self.device
        return capsule

    def put(self):
        source = ctypes.c_void_p(self.like.ctypes.data)
        assert self.runtime.cudaMemcpy(self.pointer, source, ctypes.c_size_t(self.like.nbytes), 1) == 0
        assert self.runtime.cudaDeviceSynchronize() == 0
        return self

    def get(self):
        host = np.empty_like(self.like)
        assert (
            self.runtime.cudaMemcpy(ctypes.c_void_p(host.ctypes.data), self.pointer, ctypes.c_size_t(host.nbytes), 2)
            == 0
        )
        return host


@pytest.mark.cuda
@pytest.mark.parametrize("q", [1.5, [0.5, 2.0]])
def test_out_takes_a_gpu_array_through_dlpack(gpu, q):
    out = DeviceArray(np.zeros((1500, 2), np.float32))
    assert qgauss.Generator(6).sample(q, out=out) is out
    assert np.array_equal(out.get(), qgauss.Generator(6).sample(q, (1500, 2), dtype=np.float32))
    assert set(out.streams) == {1}


@pytest.mark.cuda
def test_parameters_may_be_on_the_gpu_too(gpu):
    scale = np.linspace(1, 2, 50)
    out, on_gpu = DeviceArray(np.empty((50, 3), np.float32)), DeviceArray(scale).put()
    wanted = qgauss.Generator(1).sample(1.5, scale=scale, dim=3, dtype=np.float32)
    scale[:] = -1
    qgauss.Generator(1).sample(1.5, scale=on_gpu, dim=3, out=out)
    assert np.array_equal(out.get(), wanted)
    for keywords, said in [
        ({}, "out must be on the same one"),
        ({"out": DeviceArray(np.empty((2, 50)))}, "does not broadcast"),
    ]:
        with pytest.raises(ValueError, match=said):
            qgauss.Generator(1).sample(1.5, scale=on_gpu, **keywords)


def devices_with_a_context():
    driver, found = ctypes.CDLL("libcuda.so.1"), []
    for device in range(2):
        flags, is_active = ctypes.c_uint(), ctypes.c_int()
        assert driver.cuDevicePrimaryCtxGetState(device, ctypes.byref(flags), ctypes.byref(is_active)) == 0
        found += [device] * is_active.value
    return found


def run_on_two_gpus(script):
    env = os.environ | {"CUDA_ON_CPU_DEVICES": "2", "PYTHONPATH": ":".join(sys.path)}
    subprocess.run([sys.executable, "-c", script], env=env, check=True)


ON_SECOND_GPU = """
import ctypes, numpy as np, qgauss, threading
from test_foreign_arrays import DeviceArray, devices_with_a_context
everything, made = ctypes.CDLL(None), []
def make():
    assert everything.cudaSetDevice(1) == 0
    made.extend([DeviceArray(np.empty(99), 1), DeviceArray(np.empty((9, 40)), 1)])
maker = threading.Thread(target=make); maker.start(); maker.join()
if USES_FIRST: everything.cudaSetDevice(0)
def context():
    found = ctypes.c_void_p(); everything.cuCtxGetCurrent(ctypes.byref(found)); return found.value
before = context()
qgauss.Generator(1).sample(1.5, out=made[0])
assert context() == before
# Its matrix stays on GPU 1, until later ones take its place in the cache.
source = qgauss.Generator(1)
for shift in range(1, 35): source.sample(1.2, out=made[1], cov=np.eye(40) + shift)
del source
assert context() == before
assert devices_with_a_context() == ([0, 1] if USES_FIRST else [1])
assert np.array_equal(made[0].get(), qgauss.Generator(1).sample(1.5, 99))
"""


@pytest.mark.cuda
@pytest.mark.parametrize("uses_first", [False, True])
def test_an_array_on_another_gpu_leaves_no_new_context(emulated, uses_first):
    run_on_two_gpus(ON_SECOND_GPU.replace("USES_FIRST", str(uses_first)))


# As c10/cuda/CUDAFunctions.cpp does: on going back to a device with no context, it only notes that it is there.
LIKE_PYTORCH = """
import contextlib, ctypes, sys, types, numpy as np, qgauss
from test_foreign_arrays import DeviceArray, devices_with_a_context
cuda, target = ctypes.CDLL(None), None
class Tensor(DeviceArray):
    def current_device(self): return super().current_device() if target is None else target
@contextlib.contextmanager
def device(index):
    global target
    before = ctypes.c_int(); cuda.cudaGetDevice(ctypes.byref(before))
    before, target = before.value if target is None else target, None
    cuda.cudaSetDevice(index)
    yield
    if before in devices_with_a_context(): cuda.cudaSetDevice(before)
    else: target = before
sys.modules["torch"] = types.SimpleNamespace(Tensor=Tensor, cuda=types.SimpleNamespace(device=device))
with device(1): out = Tensor(np.empty(99), 1)
assert out.current_device() == 0
qgauss.Generator(1).sample(1.5, out=out)
assert out.current_device() == 0
assert devices_with_a_context() == [1]
assert np.array_equal(out.get(), qgauss.Generator(1).sample(1.5, 99))
"""


@pytest.mark.cuda
def test_a_tensor_is_exported_under_pytorchs_own_record_of_the_device(emulated):
    run_on_two_gpus(LIKE_PYTORCH)


class HostArray:
    def __init__(self, values, kind=1):
        self.values, self.kind = values, kind

    def __dlpack_device__(self):
        return self.kind, 0

    def __dlpack__(self, *, stream=None, **keywords):
        assert stream is None
        return self.values.__dlpack__(**keywords)


def test_pinned_memory_is_filled_as_host_memory():
    out = HostArray(np.zeros(9), kind=3)
    assert np.array_equal(qgauss.Generator(1).sample(1.5, out=out).values, qgauss.Generator(1).sample(1.5, 9))
    with pytest.raises(ValueError, match="device type 10"):
        qgauss.Generator(1).sample(1.5, out=HostArray(np.zeros(9), kind=10))


@pytest.mark.parametrize(
    "sign",
    [
        {"__module__": "jaxlib._jax"},
        {"__cuda_array_interface__": {"data": (0, True)}},
        {"__array_interface__": {"data": (0, True)}},
        {},
    ],
)
def test_a_read_only_array_is_refused_by_any_sign(sign):
    out = type("Frozen", (HostArray,), sign)(np.zeros(9))
    out.values.flags.writeable = bool(sign)
    with pytest.raises(ValueError, match="out must be writable"):
        qgauss.Generator(1).sample(1.5, out=out)
    assert not out.values.any()


@pytest.mark.package
def test_real_pytorch():
    import torch

    for dtype in ["float32", "float64"]:
        out = torch.zeros(4, 5, dtype=getattr(torch, dtype))
        qgauss.Generator(1).sample(1.5, scale=torch.arange(1, 6), out=out)
        assert np.array_equal(out.numpy(), qgauss.Generator(1).sample(1.5, (4, 5), scale=np.arange(1, 6), dtype=dtype))
    for bad in [torch.zeros(4, 5).T, torch.zeros(3, requires_grad=True), torch.zeros(3, dtype=torch.half)]:
        with pytest.raises((TypeError, ValueError), match="out "):
            qgauss.Generator(1).sample(1.5, out=bad)
        assert not bad.any()

    # Pinning needs a GPU, but this is all that the export asks.
    class Pinned(torch.Tensor):
        def is_pinned(self):
            return True

    out = torch.zeros(9, dtype=torch.float64).as_subclass(Pinned)
    assert out.__dlpack_device__()[0] == 3
    assert np.array_equal(qgauss.Generator(1).sample(1.5, out=out).numpy(), qgauss.Generator(1).sample(1.5, 9))


@pytest.mark.package
def test_real_jax():
    import jax.numpy as jnp

    out = jnp.zeros(9)
    with pytest.raises(ValueError, match="read-only"):
        qgauss.Generator(1).sample(1.5, out=out)
    assert not out.any()
    assert np.array_equal(qgauss.Generator(1).sample(out + 1.5), qgauss.Generator(1).sample(1.5, 9))


@pytest.mark.cuda
def test_a_gpu_array_can_be_fitted_and_tested(gpu):
    on_gpu = qgauss.Generator(1).sample(1.5, out=DeviceArray(np.empty(3000, np.float32)))
    assert qgauss.fit(on_gpu) == qgauss.fit(on_gpu.get())
    assert qgauss.test_fit(on_gpu, 1.5).ks == qgauss.test_fit(on_gpu.get(), 1.5).ks
