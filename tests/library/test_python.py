import copy
import inspect
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
import qgauss
from scipy import stats


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--loc 2 --scale 3", {"loc": 2, "scale": 3}),
        ("--dtype f32", {"dtype": np.float32}),
        ("--dim 3", {"dim": 3}),
        ("--lower 1 --upper 9", {"lower": 1, "upper": 9}),
    ],
)
def test_calls_go_on_through_the_commands_bytes(qg, flags, keywords):
    source = qgauss.Generator(42)
    parts = [source.sample(1.5, size, **keywords) for size in [7, (100, 50), 0]]
    assert b"".join(part.tobytes() for part in parts) == qg.raw(f"--q 1.5 --seed 42 -n 5007 {flags}")
    assert source.offset == 5007


def test_shapes_follow_numpy():
    source = qgauss.Generator(1)
    assert type(source.sample(1.5)) is float
    assert source.sample(1.5, ()).shape == ()
    assert source.sample([1.5]).shape == (1,)
    assert source.sample([[0], [2]], scale=[1, 2, 3]).shape == (2, 3)
    assert source.sample(1.5, (4, 2), dim=3).shape == (4, 2, 3)
    out = np.empty((5, 2), np.float32)
    assert source.sample([1, 2], out=out) is out
    assert source.sample(1.5, (2, 0), scale=np.ones(0)).shape == (2, 0)
    assert source.sample(1.5, dim=np.int8(3), dtype="f4").shape == (3,)
    assert type(source.sample(np.float32(1.5), dtype=np.float32)) is float
    assert source.sample(1.5, [np.int64(2), True]).shape == (2, 1)


def test_parameters_of_any_type_and_layout_broadcast_as_numpys_do():
    pick = np.random.default_rng(1)
    for _ in range(200):
        size = tuple(pick.integers(1, 4, pick.integers(0, 5)))
        locs = pick.integers(-9, 9, [pick.choice([1, n]) for n in size[pick.integers(len(size) + 1) :]])
        unaligned = np.ndarray(locs.shape, float, bytearray(8 * locs.size + 1), 1)
        unaligned[...] = locs
        wanted = qgauss.Generator(1).sample(1.5, size) + locs
        for loc in [
            locs,
            locs.tolist(),
            locs * 1.0,
            np.array(locs, "f8", order="F"),
            locs.astype(">f8"),
            locs.astype("f4"),
            unaligned,
        ]:
            np.testing.assert_allclose(qgauss.Generator(1).sample(1.5, size, loc), wanted, atol=1e-14, strict=True)


def test_the_last_row_can_be_drawn_and_no_more():
    source = qgauss.Generator(1, offset=2**64 - 5)
    values = [source.sample(1.5) for _ in range(5)]
    assert values == qgauss.Generator(1, offset=2**64 - 5).sample(1.5, 5).tolist()
    assert (source.offset, copy.copy(source).offset, source.sample(1.5, 0).size) == (2**64, 2**64, 0)
    with pytest.raises(ValueError, match="last row"):
        source.sample(1.5)


def test_small_calls_see_each_new_matrix():
    source = qgauss.Generator(1)
    found = np.concatenate([source.sample(1.5, 5, scale_matrix=[4.0**i, 1]) / [2.0**i, 1] for i in range(40)])
    assert np.array_equal(found, qgauss.Generator(1).sample(1.5, 200, dim=2))


def test_the_ziggurat_gives_the_commands_values_and_is_kept_by_pickles_and_children(qg):
    source = qgauss.Generator(42, engine="ziggurat")
    first = source.sample(1.5, 3000, lower=-1)
    twin = pickle.loads(pickle.dumps(source))
    both = np.concatenate([first, twin.sample(1.5, 3000, lower=-1)])
    assert np.array_equal(both, qg.samples("--engine ziggurat --q 1.5 --lower -1 --seed 42 -n 6000"))
    assert repr(twin) == "Generator(42, offset=6000, engine='ziggurat')"
    assert (twin.spawn(1)[0].engine, source.__getstate__()["version"]) == ("ziggurat", 2)
    with pytest.raises(ValueError, match="engine must be"):
        qgauss.Generator(engine="paper")
    with pytest.raises(ValueError, match="q must be the same"):
        source.sample([1, 2])


def test_vectors_take_a_scale_for_each_row():
    scales = 2.0 ** np.arange(5)
    found = qgauss.Generator(2).sample(1.5, scale=scales, dim=3)
    assert np.array_equal(found, scales[:, None] * qgauss.Generator(2).sample(1.5, 5, dim=3))
    with pytest.raises(ValueError, match="at index 2, q = 3"):
        qgauss.Generator(2).sample([1, 2, 3])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_each_broadcast_element_is_that_row_of_its_own_law(dtype):
    qs, locs = [-1, 1, 2.5], [0, 5, -5]
    mixed = qgauss.Generator(2, offset=2040).sample(qs, (9000, 3), locs, dtype=dtype)
    for column in range(3):
        alone = qgauss.Generator(2, offset=2040).sample(qs[column], (9000, 3), locs[column], dtype=dtype)
        assert np.array_equal(mixed[:, column], alone[:, column])


def read_only():
    array = np.empty(3)
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    ("keywords", "name"),
    [
        ({"q": 3}, "q "),
        ({"q": [1, np.nan]}, "q "),
        ({"q": "1"}, "q "),
        ({"scale": [1, 0]}, "scale"),
        ({"loc": 1j}, "loc"),
        ({"size": -1}, "size"),
        ({"size": 1.5}, "size"),
        ({"size": 3, "loc": [1, 2]}, "size"),
        ({"dtype": int}, "dtype"),
        ({"out": np.empty(6)[::2]}, "out"),
        ({"out": read_only()}, "out"),
        ({"out": np.empty(3, ">f8")}, "out"),
        ({"out": [0.0]}, "out"),
        ({"out": np.empty(3), "size": 4}, "size"),
        ({"out": np.empty(3), "dtype": np.float32}, "dtype"),
        ({"lower": 2, "upper": 1}, "lower"),
        ({"q": -1, "dim": 3}, "dim"),
        ({"dim": 0}, "dim"),
        ({"dim": 2, "out": np.empty(3)}, "dim"),
        ({"size": (2, -1)}, "size"),
        ({"size": (2**40, 2**40)}, "size"),
        ({"loc": [1, 2], "scale": [1, 2, 3]}, "q, loc and scale"),
        ({"loc": [1, 2], "lower": 0}, "lower"),
        ({"loc": [1, None]}, "loc"),
        ({"lower": [0]}, "lower"),
        ({"out": np.empty(3, int)}, "out"),
    ],
)
def test_a_bad_argument_is_named_and_uses_no_rows(keywords, name):
    source = qgauss.Generator(1)
    with pytest.raises((TypeError, ValueError), match="^" + name):
        source.sample(**{"q": 1.5, **keywords})
    assert source.offset == 0


def test_overflow_is_announced():
    with pytest.warns(RuntimeWarning, match="about 43 samples overflow float32"):
        qgauss.Generator(1).sample(2.8, 10**6, dtype="f4")
    with pytest.warns(RuntimeWarning, match="about 0.63 samples") as caught:
        qgauss.Generator(1).sample(2.99, dtype="f4")
    assert caught[0].filename == __file__


def test_a_version_2_pickle_loads():
    saved = b"cqgauss\nGenerator\n)\x81(dVversion\nI2\nsVseed\nI42\nsVoffset\nI2\nsVthreads\nNsVspawned\nI0\ns"
    assert repr(pickle.loads(saved + b"Vengine\nVziggurat\nsb.")) == "Generator(42, offset=2, engine='ziggurat')"


def test_a_version_1_pickle_loads():
    saved = b"cqgauss\nGenerator\n)\x81(dVversion\nI1\nsVseed\nI42\nsVoffset\nI2\nsVthreads\nNsVspawned\nI0\nsb."
    assert pickle.loads(saved).sample(1.5) == pytest.approx(0.12132527364894397, rel=2e-15)
    with pytest.raises(ValueError, match="version 3"):
        pickle.loads(saved.replace(b"I1", b"I3"))


def test_copies_and_children():
    parent = qgauss.Generator(3)
    parent.sample(1, 5)
    children = parent.spawn(2)
    for twin in [pickle.loads(pickle.dumps(parent)), copy.deepcopy(parent)]:
        assert (twin.seed, twin.offset, twin.spawn(1)[0].seed) == (3, 5, qgauss.Generator(3).spawn(3)[2].seed)
    family = [parent, *children, *parent.spawn(1), *children[0].spawn(1), qgauss.Generator(), qgauss.Generator()]
    assert len({member.seed for member in family}) == len(family)


def total(source):
    return source.sample(1, 200_000).sum()


def test_a_forked_child_does_not_hang_on_the_parents_threads():
    wanted = total(qgauss.Generator(4, threads=2))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(total, [qgauss.Generator(4, threads=2)]).get(60) == wanted


FORKS = {
    "after OpenMP, before the import": """
import ctypes
openmp = ctypes.CDLL("libgomp.so.1")
openmp.GOMP_parallel(ctypes.CDLL(None).getpid, None, 2, 0)
if os.fork() == 0:
    signal.alarm(20)
    import qgauss
    os._exit(qgauss.Generator(1, threads=2).sample(1.5, 10**6).size != 10**6)
""",
    "inside sample on another thread": """
import numpy, threading, warnings, qgauss
source, inside, forked = qgauss.Generator(1), threading.Event(), threading.Event()
class Slow:
    def __array__(self, *_, **__):
        inside.set(); forked.wait()
        return numpy.zeros(1)
threading.Thread(target=lambda: source.sample(1.5, loc=Slow())).start()
inside.wait()
warnings.simplefilter("ignore")
if os.fork() == 0:
    signal.alarm(20)
    os._exit(source.sample(1.5) != qgauss.Generator(1).sample(1.5))
forked.set()
""",
}


@pytest.mark.parametrize("when", FORKS)
def test_a_forked_child_works(when):
    script = "import os, signal" + FORKS[when] + "assert os.wait()[1] == 0"
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": ":".join(sys.path)}, check=True, timeout=100
    )


def test_the_gil_is_released_while_sampling():
    out, saw_it_half_done = np.zeros(20_000_000), False
    worker = threading.Thread(target=lambda: qgauss.Generator(5, threads=1).sample(1, out=out, lower=1))
    worker.start()
    while worker.is_alive() and not saw_it_half_done:
        saw_it_half_done = out[0] != 0 and out[-1] == 0
    worker.join()
    assert saw_it_half_done


def test_named_laws():
    assert qgauss.student_t(3) == {"q": 1.5, "scale": 1}
    assert qgauss.qgaussian(**qgauss.with_std(1.2, 7)).std() == pytest.approx(7)
    assert qgauss.tsallis(2, 4) == {"q": 2, "scale": 0.5}
    assert qgauss.kappa(2, 3) == pytest.approx({"q": 1.5, "scale": 6**0.5})
    assert qgauss.annealing(2, 5) == pytest.approx({"q": 2, "scale": 5})
    with pytest.raises(ValueError, match="std"):
        qgauss.with_std(2, 1)
    assert Path(qgauss.get_include(), "qgauss/qgauss.hpp").exists()


@pytest.mark.parametrize(
    ("q", "theirs"), [(1.25, stats.t(7, 1, 2)), (1, stats.norm(1, 2)), (-1, stats.semicircular(1, 8**0.5))]
)
def test_qgaussian_is_a_scipy_distribution(q, theirs):
    ours, x, p = qgauss.qgaussian(q, 1, 2), np.array([[-1.5, 0.0], [1, 9]]), [0, 1e-9, 0.3, 1]
    for method, at in [
        ("pdf", x),
        ("logpdf", x),
        ("cdf", x),
        ("sf", x),
        ("logsf", x),
        ("ppf", p),
        ("isf", p),
        ("stats", "mvsk"),
    ]:
        np.testing.assert_allclose(getattr(ours, method)(at), getattr(theirs, method)(at), rtol=1e-7, atol=1e-14)
    assert ours.support() == pytest.approx(theirs.support())
    assert ours.entropy() == pytest.approx(theirs.entropy())
    values = ours.rvs(2000, random_state=1)
    assert np.array_equal(values, pickle.loads(pickle.dumps(ours)).rvs(2000, random_state=1))
    assert stats.kstest(values, theirs.cdf).pvalue > 1e-4
    assert qgauss.qgaussian.fit(values)[0] == pytest.approx(q, abs=0.4)
    assert np.isnan(qgauss.qgaussian.pdf(0, [3, np.nan])).all()


@pytest.mark.parametrize("keywords", [{}, {"dim": 3}, {"dtype": np.float32}, {"lower": 1, "loc": np.float64(2)}])
def test_a_sequence_is_the_same_however_it_is_cut(keywords):
    source, sizes = qgauss.Generator(5), np.random.default_rng(1).choice([None, None, 0, 1, 7, 100, 3000], 300)
    parts = [source.sample(1.5, size, **keywords) for size in sizes]
    assert [np.shape(part) for part in parts] == [
        (() if size is None else (size,)) + ((3,) if "dim" in keywords else ()) for size in sizes
    ]
    whole = qgauss.Generator(5).sample(1.5, source.offset, **keywords)
    assert np.array_equal(np.concatenate([np.ravel(part) for part in parts]), whole.ravel())


def test_threads_that_share_a_generator_get_each_row_once():
    source = qgauss.Generator(5)
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda size: np.ravel(source.sample(1.5, size)), [None, 3, 5000, None] * 200))
    assert np.array_equal(np.sort(np.concatenate(parts)), np.sort(qgauss.Generator(5).sample(1.5, source.offset)))


@pytest.mark.parametrize("name", ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"])
@pytest.mark.parametrize("law", [(0.5, 0, 1), (1.5, 0.25, 2), (3, 0, 1), (1, 0, -1)])
def test_arrays_get_what_scipys_own_wrapper_gives(name, law):
    for x in [
        np.array([[0, 0.1, 0.5], [1, 1e-300, 0.75]]).T,
        np.array([-np.inf, np.nan, 9, 0.3]),
        np.arange(2),
        np.empty(0),
    ]:
        found, wanted = (
            getattr(qgauss.qgaussian(*law), name)(x),
            getattr(stats.rv_continuous, name)(qgauss.qgaussian, x, *law),
        )
        np.testing.assert_allclose(found, wanted, rtol=1e-13, strict=True)


@pytest.mark.parametrize("q", [-1e3, -1, 0.6, 0.97, 1, 1.004, 1.03, 1.1, 1.5, 2.1, 2.7, 2.99])
def test_arrays_keep_the_stated_accuracy_on_both_sides_of_every_switch(q):
    chances = np.concatenate(
        [np.linspace(0.002, 0.498, 40), np.geomspace(3e-4, 0.01, 15), np.geomspace(1e-300, 1e-4, 12)]
    )
    x = qgauss.qgaussian.isf(chances, q)
    with mp.workdps(40):
        k = (mp.mpf(q) - 1) / (3 - mp.mpf(q))

        def sf(t):
            if k == 0:
                return mp.erfc(t / mp.sqrt(2)) / 2
            a, w = (1 / (2 * k), 1 / (1 + k * t * t)) if k > 0 else ((k - 1) / (2 * k), max(1 + k * t * t, 0))
            return mp.betainc(a, 0.5, 0, w, regularized=True) / 2

        for p, t, found in zip(chances, map(mp.mpf, x), qgauss.qgaussian.sf(x, q), strict=True):
            if mp.isinf(t):
                assert sf(mp.mpf(np.finfo(float).max)) > p
                continue
            assert abs(found - sf(t)) <= 1e-12 * max(sf(t), 1e-300)
            assert sf(t * (1 + 1e-12)) <= p <= sf(t * (1 - 1e-12))


@pytest.mark.parametrize("engine", ["exact", "ziggurat"])
@pytest.mark.parametrize("shift", [0, 1, 5000])
def test_out_may_overlap_a_parameter(engine, shift):
    x = np.arange(20000.0)
    wanted = qgauss.Generator(1, engine=engine).sample(1, loc=x[:9000])
    assert np.array_equal(qgauss.Generator(1, engine=engine).sample(1, loc=x[:9000], out=x[shift:][:9000]), wanted)


def test_a_loc_for_each_coordinate(qg):
    with pytest.warns(RuntimeWarning, match="coordinate_loc="):
        rows = qgauss.Generator(1).sample(1, loc=[0, 0, 1e5], dim=3)
    assert np.array_equal(rows, qgauss.Generator(1).sample(1, 3, loc=[0, 0, 1e5], dim=3))
    assert (rows[2] > 9e4).all()
    with pytest.raises(ValueError, match="coordinate_scale="):
        qgauss.Generator(1).sample(1, 100, scale=[1, 1, 2], dim=3)
    for keywords, flags in [
        ({"coordinate_loc": [0, 0, 1e5], "scale": 0.3}, "--loc 0,0,1e5 --scale 0.3"),
        ({"coordinate_scale": [1, 2, 3], "loc": 7}, "--loc 7 --scale 1,2,3"),
    ]:
        found = qgauss.Generator(1).sample(1.5, 50, **keywords)
        assert found.tobytes() == qg.raw(f"--q 1.5 -n 50 --seed 1 {flags}")
    with pytest.raises(ValueError, match="each of 2 coordinates"):
        qgauss.Generator(1).sample(1, coordinate_loc=[0, 0, 1], dim=2)


def test_units_and_masks_are_never_dropped():
    import pint
    from astropy import units

    for metre in [units.m, pint.UnitRegistry().meter]:
        for name in ["loc", "scale", "coordinate_loc", "cov"]:
            with pytest.raises(TypeError, match=f"{name} has the unit m"):
                qgauss.Generator(1).sample(1, **{name: [1.0, 2.0] * metre})
        with pytest.raises(TypeError, match="scale has the unit"):
            qgauss.Generator(1).sample(1, scale=2.0 * metre)
    with pytest.raises(ValueError, match="masked"):
        qgauss.Generator(1).sample(1, loc=np.ma.masked_equal([1.0, 2.0], 2))
    x = qgauss.Generator(1).sample(1.3, 500)
    assert qgauss.qgaussian.fit(np.ma.masked_equal(np.r_[x, [-999] * 50], -999)) == qgauss.qgaussian.fit(x)


@pytest.mark.parametrize(
    ("nu", "function", "wanted"),
    [
        (2.05, lambda x: x**2, 41),
        (2.001, lambda x: x * x, 2001),
        (1.9, lambda x: x**2, np.inf),
        (0.01, lambda x: x > 0, 0.5),
    ],
)
def test_a_mean_reaches_past_where_its_function_overflows(nu, function, wanted):
    assert qgauss.qgaussian(**qgauss.student_t(nu)).expect(function) == pytest.approx(wanted, rel=1e-8)


def test_help_shows_a_signature_that_a_person_can_read():
    for function in [qgauss.Generator.sample, qgauss.fit, qgauss.fit_profile]:
        signature = str(inspect.signature(function))
        assert (len(signature) < 700, "_Supports" in signature) == (True, False)
