"""The joint law of the ziggurat's vectors, from SciPy. Each check must fail for independent coordinates."""

import json
from pathlib import Path

import numpy as np
import pytest
import qgauss
from scipy import integrate, stats

LAWS = [(1.5, 2), (4 / 3, 3), (2.6, 3), (1.1, 10), (1.3, 200), (0.5, 3), (-0.5, 4), (-1e6, 2), (0.99, 131)]
VALUES, FALSE_ALARM = 6_000_000, 1e-5
RUN = "--engine ziggurat --seed 42 "


def ziggurat():
    return qgauss.Generator(42, engine="ziggurat")


def curvature(q):
    return (q - 1) / (3 - q)


def square_law(q, dim):
    """Of the sum of the squares of that many coordinates."""
    k = curvature(q)
    if k >= 0:
        return stats.f(dim, 1 / k, scale=dim) if k else stats.chi2(dim)
    return stats.beta(dim / 2, 1 - 1 / (2 * k) - dim / 2, scale=-1 / k)


def count_p_value(found, rows, chance):
    return 2 * min(stats.binom.cdf(found, rows, chance), stats.binom.sf(found - 1, rows, chance))


def coordinates_p_value(x, q):
    law, columns = square_law(q, 1), sorted({0, 1, x.shape[1] // 2, x.shape[1] - 1})
    return len(columns) * min(
        stats.kstest(x[:200_000, j], lambda t: 0.5 + np.sign(t) * law.cdf(t * t) / 2).pvalue for j in columns
    )


def radius_p_value(x, q):
    """Its counts beyond each power of ten of the tail's mass, as near to an edge as doubles reach; and its bulk."""
    law, squares = square_law(q, x.shape[1]), np.einsum("ij,ij->i", x, x)
    chances = [p for p in 10.0 ** -np.arange(1, 9) if law.isf(p) < law.support()[1] * (1 - 1e-13)]
    counts = [count_p_value(np.sum(squares > law.isf(p)), len(x), p) for p in chances]
    bulk = law.cdf(squares[squares <= law.isf(chances[-1])][:200_000]) / (1 - chances[-1])
    return 9 * min(stats.kstest(bulk, "uniform").pvalue, *counts)


def together_p_value(x, q):
    """How often the first and the last coordinate are both among their largest. Their angle is uniform."""
    found = []
    for share in [0.3, 0.1, 0.01, 0.001]:
        edge, pair = square_law(q, 1).isf(share), square_law(q, 2)
        chance = integrate.quad(lambda t: pair.sf(edge / np.sin(t) ** 2), 0, np.pi / 4)[0] * 4 / np.pi  # noqa: B023
        found.append(count_p_value(np.sum(np.minimum(x[:, 0] ** 2, x[:, -1] ** 2) > edge), len(x), chance))
    return len(found) * min(found)


@pytest.mark.parametrize(("q", "dim"), [*LAWS, (1, 3), (1 + 1e-9, 3)])
def test_the_joint_law(q, dim):
    x = ziggurat().sample(q, VALUES // dim, dim=dim)
    assert not np.array_equal(x[:9], qgauss.Generator(42).sample(q, 9, dim=dim))
    for check in [coordinates_p_value, radius_p_value, together_p_value]:
        assert check(x, q) > FALSE_ALARM, check.__name__
    # Neighbouring rows, and one stream's next, are independent.
    ranks = stats.rankdata(np.abs(x[:100_000, 0]))
    assert min(stats.pearsonr(ranks[lag:], ranks[:-lag]).pvalue for lag in [1, 32]) > FALSE_ALARM


@pytest.mark.parametrize(("q", "dim"), LAWS[:-1])
def test_independent_coordinates_fail_it(q, dim):
    x = ziggurat().sample(q, (VALUES // dim, dim))
    assert coordinates_p_value(x, q) > FALSE_ALARM > coordinates_p_value(x * 1.1 if q < 2 else x * 2, q)
    assert max(radius_p_value(x, q), together_p_value(x, q)) < FALSE_ALARM


@pytest.mark.slow
@pytest.mark.parametrize(("q", "dim"), [(1.5, 2), (4 / 3, 3), (2.6, 3), (0.5, 3)])
def test_the_radius_keeps_its_tail_in_two_billion_rows(q, dim):
    chances, source, x = 10.0 ** -np.arange(3, 11), ziggurat(), np.empty((10**6, dim))
    edges, counts = square_law(q, dim).isf(chances), 0
    for _ in range(2000):
        squares = np.einsum("ij,ij->i", source.sample(q, out=x, dim=dim), x)
        counts += np.sum(squares[squares > edges[0], None] > edges, axis=0)
    assert min(count_p_value(n, source.offset, p) for n, p in zip(counts, chances, strict=True)) > FALSE_ALARM


@pytest.mark.parametrize(("q", "dim"), [(1.5, 3), (2.6, 2), (0.5, 3), (1 - 1e-6, 2**20)])
def test_floats_are_the_same_vectors(q, dim):
    doubles, floats = (ziggurat().sample(q, 8 + 300_000 // dim, dim=dim, dtype=dtype) for dtype in ["f8", "f4"])
    assert np.max(np.abs(floats - doubles) / np.abs(doubles).max(axis=1, keepdims=True)) < 1e-5


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(("q", "dim"), [(1.5, 3), (-1e6, 2), (0.99, 70)])
def test_a_row_with_its_own_loc_and_scale_is_that_row_of_its_own_law(q, dim, dtype):
    locs, scales = [0, 5, -3e6], [1e-30, 0.3, 2]
    mixed = ziggurat().sample(q, (1000, 3), locs, scales, dtype, dim=dim)
    for column, (loc, scale) in enumerate(zip(locs, scales, strict=True)):
        assert np.array_equal(mixed[:, column], ziggurat().sample(q, (1000, 3), loc, scale, dtype, dim=dim)[:, column])
        assert q > 1 or np.max(np.abs(mixed[:, column].astype("f8") - loc)) <= scale / np.sqrt(-curvature(q))


def test_a_coordinate_overflows_only_if_its_own_value_does():
    doubles, floats = (ziggurat().sample(1.5, 9000, 0, 2.0**127, dtype, dim=3) for dtype in ["f8", "f4"])
    fits = np.abs(doubles) < 3.4e38
    assert 0.5 < fits.mean() < 0.9
    np.testing.assert_allclose(floats[fits], doubles[fits], rtol=1e-5, atol=1e31)


def test_a_covariance_is_met():
    cov = np.array([[4, 1, -1], [1, 1, 0], [-1, 0, 2]])
    x = ziggurat().sample(1.1, 10**6, loc=[1, 2, 3], cov=cov)
    np.testing.assert_allclose(np.cov(x.T), cov, atol=0.03)
    np.testing.assert_allclose(x.mean(axis=0), [1, 2, 3], atol=0.01)


@pytest.mark.parametrize(("q", "dim"), [(2.61, 3), (-0.99, 4)])
def test_where_no_table_pays_they_are_the_exact_engines(q, dim):
    assert np.array_equal(ziggurat().sample(q, 99, dim=dim), qgauss.Generator(42).sample(q, 99, dim=dim))


@pytest.mark.parametrize("rows", ["--pairs", "--dim 5 --dtype f32", "--loc 0,0,9 --scale 1,2,3"])
def test_files_verify_resume_and_shard_and_say_that_they_are_new(qg, rows):
    line = f"generate {RUN} --q 1.5 {rows} -n 4e5 --backend cpu "
    qg(line + "-o whole.raw")
    assert json.loads(Path("whole.raw.json").read_text())["format_version"] == 3
    assert b"only the checksum" not in qg("verify whole.raw").stdout
    qg("test whole.raw")
    qg(line + "-o cut.raw", before=["prlimit", "--fsize=5000000"], status=2)
    assert "resuming" in qg(line + "-o cut.raw --resume").stderr
    assert Path("cut.raw").read_bytes() == Path("whole.raw").read_bytes()
    assert b"".join(qg(f"{line} --format raw --shard {k}/3").stdout for k in range(3)) == Path("whole.raw").read_bytes()


def test_the_command_and_the_package_agree(qg):
    assert qg.raw(RUN + "--q 1.5 --dim 3 -n 5000") == ziggurat().sample(1.5, 5000, dim=3).tobytes()
