"""As test_api.py, for the names that release 0.2.0 added, and for rows that the command cannot make."""

import hashlib
import math
import pickle

import numpy as np
import pytest
import qgauss

FIRST_SAMPLE = -4.3650408043496443  # the oracle's row 0 at seed 42 and q = 1.5


def test_engines_and_matrices():
    source = qgauss.Generator(42, engine="ziggurat")
    assert (source.engine, pickle.loads(pickle.dumps(source)).sample(1.5)) == ("ziggurat", source.sample(1.5))
    for matrix in [{"scale_matrix": [[4, 0], [0, 1]]}, {"cov": [12, 3]}]:
        assert qgauss.Generator(42).sample(1.5, loc=[1, 0], **matrix)[0] == pytest.approx(1 + 2 * FIRST_SAMPLE)


def test_fits():
    found = qgauss.fit([1, 2, 3, 6], q=1, loc=None, scale=None, q_min=None, q_max=None)
    assert (found.q, found.loc, found.scale) == pytest.approx((1, 3, math.sqrt(3.5)))
    assert found.standard_error[:2] == (found.standard_error.q, pytest.approx(math.sqrt(3.5) / 2))
    assert found.log_likelihood == pytest.approx(-2 * (1 + math.log(7 * math.pi)))
    assert (found.q_on_bound, found.uniform_log_likelihood) == (False, None)
    report = qgauss.test_fit(x=[-1, 3], q=2, loc=1, scale=2)
    assert report.ks.statistic == pytest.approx(0.25)
    assert min(report.ad.p_value, report.ad_sup.p_value, report.tails_p_value, report.p_value) > 0.1


def digest_of_rows(engine, q, dim):
    """With moderate locs and scales, with ones that span a float's range, and with each alone."""
    rows = np.arange(9000)
    locs = [(rows % 13 - 6) / 7, np.ldexp(rows % 7 / 3 - 1, rows % 241 - 120)]
    scales = [1 + rows % 11 / 9, np.ldexp(1 + rows % 5 / 7, rows % 239 - 125)]
    q = 0.1 + rows % 29 / 10 if q == "each" else q
    digest = hashlib.sha256()
    for dtype in ["f4", "f8"]:
        for loc, scale in [*zip(locs, scales, strict=True), (locs[0], 0.3), (0, scales[0]), (1e5 + locs[0], 0.01)]:
            source = qgauss.Generator(42, offset=2000, engine=engine)
            digest.update(source.sample(q, loc=loc, scale=scale, dim=dim, dtype=dtype).tobytes())
    return digest.hexdigest()[:16]


PER_ROW = {
    ("ziggurat", -1000000.0, 1): "1e319638edf01e97",
    ("ziggurat", 0.5, 1): "3c0e4b8976ef4c9e",
    ("ziggurat", 1, 1): "68559fd9025615fb",
    ("ziggurat", 1.5, 1): "c54cb709d1da7550",
    ("ziggurat", 2.6, 1): "93afe820c81ee93b",
    ("ziggurat", 2.9, 1): "98844c02263772e4",
    ("exact", 0.5, 1): "522d82434c2f7276",
    ("exact", 1, 1): "3fb1e4a7b6654b3e",
    ("exact", 1.5, 1): "af1f4344e04a7383",
    ("exact", 2.9, 1): "98844c02263772e4",
    ("exact", "each", 1): "705fd51020fc9c9a",
    ("exact", 0.5, 2): "5598f19ebe1f5429",
    ("exact", 1.5, 3): "e0b078552cda9357",
    ("exact", "each", 3): "46ee19bbe9264339",
}


@pytest.mark.parametrize(("engine", "q", "dim"), PER_ROW)
def test_rows_with_their_own_laws_keep_their_bits(engine, q, dim):
    assert digest_of_rows(engine, q, dim) == PER_ROW[engine, q, dim]
