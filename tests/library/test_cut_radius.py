"""Vectors that are cut in radius, beside the laws of SciPy and mpmath."""

import json
import math
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
import qgauss
from scipy import special, stats

INF, FALSE_ALARM = math.inf, 1e-5
# q, dim, min_radius and max_radius.
CUTS = [
    (4 / 3, 3, 0, 4),
    (1.5, 2, 1, 3),
    (1.5, 3, 1e4, INF),  # 1e-12 of the mass, far out
    (1.5, 3, 0, 1e-4),  # and at the centre
    (1, 4, 8, INF),
    (1, 6, 0, 3),
    (1.1, 300, 15, 17),
    (2.6, 3, 2, INF),
    (2.99, 3, 0, 1e30),
    (3 - 1e-12, 2, 0, 1e100),
    (0.5, 3, 1, INF),
    (0.8, 4, 0, 2.5),
    (-0.9, 4, 0.5, 1.4),
    (-1e6, 2, 0.5, 5),
]


def cut(q, dim, lower, upper, rows=200_000, engine="exact", **more):
    return qgauss.Generator(42, engine=engine).sample(q, rows, dim=dim, min_radius=lower, max_radius=upper, **more)


def ranks_of(radii, q, dim, lower, upper):
    k, a = (q - 1) / (3 - q), dim / 2

    def masses(r):
        """Within r, and beyond it."""
        square = np.square(np.asarray(r, float))
        if k == 0:
            return special.gammainc(a, square / 2), special.gammaincc(a, square / 2)
        if k < 0:
            law = stats.beta(a, 1 / (1 - q) + (3 - dim) / 2, scale=-1 / k)
            return law.cdf(square), law.sf(square)
        odds, b = k * square, 1 / (2 * k)
        near = special.betainc(a, b, 1 / (1 + 1 / np.maximum(odds, 1e-300)))
        within = np.where(odds < 1, near, special.betaincc(b, a, 1 / (1 + odds)))
        return within, special.betainc(b, a, 1 / (1 + odds))

    side = int(masses(lower)[0] > 0.5)
    first, last = masses(lower)[side], masses(upper)[side]
    return (masses(radii)[side] - first) / (last - first)


def radius_p_value(x, *law):
    ranks = ranks_of(np.linalg.norm(x.astype(float), axis=1), *law)
    ends = [stats.binomtest(int(np.sum(side < 1e-4)), len(x), 1e-4).pvalue for side in (ranks, 1 - ranks)]
    return 3 * min(stats.kstest(ranks, "uniform").pvalue, *ends)


@pytest.mark.parametrize(("q", "dim", "lower", "upper"), CUTS)
def test_the_radius_has_its_law_and_the_direction_is_uniform_and_independent(q, dim, lower, upper):
    x = cut(q, dim, lower, upper, 600_000 // dim)
    radii = np.linalg.norm(x, axis=1)
    assert radius_p_value(x, q, dim, lower, upper) > FALSE_ALARM
    for j in [0, -1]:
        share = x[:, j] / radii
        assert stats.kstest((1 + share) / 2, stats.beta((dim - 1) / 2, (dim - 1) / 2).cdf).pvalue > FALSE_ALARM
        assert stats.spearmanr(abs(share), radii).pvalue > FALSE_ALARM
    assert radius_p_value(x, q, dim, lower, np.quantile(radii, 0.9)) < FALSE_ALARM
    assert np.array_equal(x[:3000], cut(q, dim, lower, upper, min(len(x), 3000), "ziggurat"))


def test_a_shell_beyond_the_masses_that_a_double_holds():
    """At q = 1 a pair's r^2 / 2 is exponential, from any lower limit on."""
    squares = np.square(cut(1, 2, 1e3, INF)).sum(axis=1)
    assert stats.kstest((squares - 1e6) / 2, "expon").pvalue > FALSE_ALARM


def test_a_thin_shell_is_flat():
    radii = np.linalg.norm(cut(1.5, 3, 1, 1 + 1e-9), axis=1)
    assert stats.kstest(radii, stats.uniform(1, 1e-9).cdf).pvalue > FALSE_ALARM


def test_a_million_coordinates():
    dim = 2**20
    for dtype in ["f4", "f8"]:
        radii = np.linalg.norm(cut(1.2, dim, 1000, 1001, 8, dtype=dtype).astype(float), axis=1)
        assert np.all((radii > 1000 * (1 - 1e-5)) & (radii < 1001 * (1 + 1e-5)))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("dim", [2, 3, 16])
def test_rounding_takes_no_short_vector_outside_its_limits(dim, dtype):
    upper = 3 * (1 + 40 * float(np.finfo(dtype).eps))
    squares = np.square(cut(1.5, dim, 3, upper, dtype=dtype).astype(np.longdouble)).sum(axis=1)
    assert 9 <= squares.min() < squares.max() <= np.longdouble(upper) ** 2


@pytest.mark.parametrize(("q", "dim", "lower", "upper"), CUTS[:9] + CUTS[10:])
def test_floats_are_the_same_vectors(q, dim, lower, upper):
    doubles, floats = (cut(q, dim, lower, upper, 60_000 // dim, dtype=dtype) for dtype in ["f8", "f4"])
    assert np.max(np.abs(floats - doubles) / np.abs(doubles).max(axis=1, keepdims=True)) < 2e-5


def test_a_float_overflows_only_if_its_own_value_does():
    with pytest.warns(RuntimeWarning, match="overflow"):
        floats = cut(2.97, 3, 1, 1e80, 20_000, scale=1e-20, dtype="f4")
    doubles = cut(2.97, 3, 1, 1e80, 20_000, scale=1e-20)
    fits = np.abs(doubles) < 3.3e38
    assert 0.03 < np.mean(fits & (np.abs(doubles) > 1e20)) < 0.5
    np.testing.assert_allclose(floats[fits], doubles[fits], rtol=1e-2)
    assert np.isinf(floats[np.abs(doubles) > 3.5e38]).all()


def test_a_bounded_law_with_nearly_all_its_mass_at_the_edge():
    q, edge = -1 + 1e-3, math.sqrt((4 - 1e-3) / (2 - 1e-3))
    radii = np.linalg.norm(cut(q, 4, 0.1, INF), axis=1)
    b = 1 / (1 - mp.mpf(q)) - 0.5
    inside = mp.betainc(2, b, (0.1 / edge) ** 2, 0.999**2) / mp.betainc(2, b, (0.1 / edge) ** 2, 1)
    assert stats.binomtest(int(np.sum(radii < 0.999 * edge)), len(radii), float(inside)).pvalue > FALSE_ALARM


def test_the_radius_is_the_mahalanobis_distance():
    matrix, loc = np.array([[4, 1, -1], [1, 1, 0], [-1, 0, 2]]), np.array([1, 2, 3])
    for given, of in [
        ({"cov": matrix, "loc": loc}, matrix),
        ({"scale_matrix": matrix, "loc": loc}, matrix),
        ({"coordinate_scale": [1, 2, 5], "coordinate_loc": loc}, np.diag([1, 4, 25])),
        ({"coordinate_scale": [[1, 2, 5]], "coordinate_loc": loc}, np.diag([1, 4, 25])),
    ]:
        x = cut(1.5, 3, 2, 6, 20_000, **given) - loc
        distances = np.sqrt(np.einsum("ij,jk,ik->i", x, np.linalg.inv(of), x))
        np.testing.assert_allclose([distances.min(), distances.max()], [2, 6], rtol=2e-3)
    scales = np.linspace(1, 1000, 20_000)
    np.testing.assert_allclose(cut(1.5, 3, 2, 6, None, scale=scales), scales[:, None] * cut(1.5, 3, 2, 6, 20_000))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"max_radius": 3}, "are for vectors of 2 or more coordinates: truncate single values with lower and upper"),
        ({"dim": 3, "min_radius": 2, "max_radius": 2}, "max_radius must be above min_radius"),
        ({"dim": 3, "max_radius": math.nan}, "max_radius must be above min_radius"),
        ({"dim": 3, "min_radius": -1}, "min_radius must be finite, and not negative"),
        ({"dim": 3, "min_radius": 2, "q": 0}, "min_radius leaves none of the law's mass"),
        ({"dim": 3, "max_radius": 1e-35, "dtype": "f4"}, "max_radius is too small for the sample type"),
        ({"dim": 3, "max_radius": 3, "q": [1.1, 1.2]}, "min_radius and max_radius need q to be the same for all rows"),
        ({"dim": 3, "max_radius": 3, "lower": 0}, "min_radius and max_radius need lower to be left out"),
        ({"cov": [[1, 1], [1, 1]], "max_radius": 3}, "need a matrix that is not singular"),
    ],
)
def test_bad_limits_are_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        qgauss.Generator(1).sample(**{"q": 1.5, "size": 2, **arguments})


@pytest.mark.parametrize("rows", ["--dim 3 --loc 5 --scale 2", "--dim 4 --dtype f32 --engine ziggurat", "--cov c.txt"])
def test_files_verify_resume_and_shard_and_a_wrong_limit_fails(qg, rows):
    Path("c.txt").write_text("4 1\n1 2\n")
    line = f"generate --seed 42 --q 1.5 {rows} --min-radius 0.5 --max-radius 6 -n 4e5 --backend cpu "
    assert "check passed" in qg(line + "-o whole.raw --check").stderr
    about = json.loads(Path("whole.raw.json").read_text())
    assert (about["format_version"], about["min_radius"], about["max_radius"]) == (4, 0.5, 6)
    assert b"only the checksum" not in qg("verify whole.raw").stdout
    qg(line.replace("4e5", "4e4") + "-o part.npy")
    assert qg.json("test part.npy")["checks"][0]["name"] == "direction 1"
    for wrong in ["--max-radius 5.9", "--max-radius 7", "--min-radius 0.4"]:
        qg(f"test part.npy {wrong}", status=1)
    qg(line + "-o cut.raw", before=["prlimit", "--fsize=5000000"], status=2)
    assert "max_radius" in qg.error(line.replace("radius 6", "radius 7") + "-o cut.raw --resume")
    assert "resuming" in qg(line + "-o cut.raw --resume").stderr
    assert Path("cut.raw").read_bytes() == Path("whole.raw").read_bytes()
    assert b"".join(qg(f"{line} --format raw --shard {k}/3").stdout for k in range(3)) == Path("whole.raw").read_bytes()


@pytest.mark.parametrize(("q", "dim", "lower", "upper"), [*CUTS, (1.5, 3, 1, 1 + 1e-12), (2.99, 2, 1, 1e250)])
def test_the_commands_test_passes_right_vectors(qg, q, dim, lower, upper):
    flags = f"--q {q} --dim {dim} --min-radius {lower} --max-radius {upper} -n {60_000 // dim} --seed 42"
    qg(f"test {flags}")
    if upper < 1e38 or upper == INF:
        qg(f"test {flags} --dtype f32")


def test_the_commands_test_rejects_a_direction_that_is_not_uniform(qg):
    x = cut(1.5, 3, 1, 3, 50_000)
    cube = np.random.default_rng(1).uniform(-1, 1, x.shape)
    np.save("x.npy", cube / np.linalg.norm(cube, axis=1, keepdims=True) * np.linalg.norm(x, axis=1, keepdims=True))
    checks = qg.json("test x.npy --q 1.5 --dim 3 --min-radius 1 --max-radius 3", status=1)["checks"]
    assert [check["p_value"] < FALSE_ALARM for check in checks] == [True, True, True, False]


def test_the_command_names_its_own_flags(qg):
    assert "--lower and --upper" in qg.error("generate --q 1.5 -n 1 --max-radius 3")
    assert "gbmm" in qg.error("generate --q 1.5 -n 1 --dim 3 --max-radius 3 --engine gbmm")
    assert "--degree" in qg.error("generate --q 1.5 -n 1 --dim 3 --max-radius 3 --degree 8")
    assert "too little" in qg("test --q 1 -n 99 --dim 3 --min-radius 50 --seed 1", status=2).stderr
    assert "not the same as --std" in qg("generate --q 1.2 --std 1 -n 1 --dim 3 --max-radius 3 --seed 1").stderr
    qg("generate --q 1.5 -n 999 --dim 3 --max-radius 3 --seed 1 -o a.npy")
    assert "cut in radius" in qg("fit a.npy --columns all").stderr
