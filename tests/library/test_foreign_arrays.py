"""`out` from other libraries, in host memory. GPU arrays are in test_cupy.py and test_torch_gpu.py."""

import numpy as np
import pytest
import qgauss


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
