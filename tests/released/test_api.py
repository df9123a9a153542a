"""A user's program for release 0.1.0, which uses every Python name in that release's manual.

Later releases must pass it as it is, so add to it and never change what is here.
"""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest
import qgauss

FIRST_SAMPLE = -4.3650408043496443  # the oracle's row 0 at seed 42 and q = 1.5


def test_the_generator():
    source = qgauss.Generator(seed=42, offset=0, threads=1)
    assert source.sample(q=1.5) == pytest.approx(FIRST_SAMPLE, rel=2e-15)
    assert (source.seed, source.offset, repr(source)) == (42, 1, "Generator(42, offset=1)")

    out = np.empty(2, np.float32)
    assert qgauss.Generator(42).sample(1.5, 2, 1, 2, np.float32, out) is out
    assert out[0] == pytest.approx(1 + 2 * FIRST_SAMPLE)
    by_name = qgauss.Generator(42).sample(q=[1.5, 1], size=(3, 2), loc=1, scale=[2, 1], dtype="f4", out=None)
    assert by_name[0, 0] == out[0]
    assert qgauss.Generator(42).sample(1.5, 1, dim=3)[0, 0] == pytest.approx(FIRST_SAMPLE)
    assert 35 <= source.sample(1, lower=35, upper=36) <= 36

    twin = pickle.loads(pickle.dumps(source))
    assert [child.seed for child in twin.spawn(2)] == [child.seed for child in source.spawn(n_children=2)]
    assert qgauss.Generator(np.random.SeedSequence(1)).seed != qgauss.Generator().seed


def test_each_fields_names():
    assert qgauss.tsallis(q=2, beta=4) == {"q": 2, "scale": 0.5}
    assert qgauss.student_t(nu=3, scale=2) == {"q": 1.5, "scale": 2}
    assert qgauss.with_std(q=1.5, std=3) == pytest.approx({"q": 1.5, "scale": math.sqrt(3)})
    assert qgauss.kappa(kappa=2, thermal_speed=3) == pytest.approx({"q": 1.5, "scale": math.sqrt(6)})
    assert qgauss.annealing(q_visit=2, temperature=5) == pytest.approx({"q": 2, "scale": 5})


def test_the_scipy_distribution():
    cauchy = qgauss.qgaussian(2, loc=1, scale=2)
    assert [cauchy.pdf(1), cauchy.cdf(3), cauchy.sf(3)] == pytest.approx([0.5 / math.pi, 0.75, 0.25])
    assert np.exp([cauchy.logpdf(1), cauchy.logcdf(3), cauchy.logsf(3)]) == pytest.approx([0.5 / math.pi, 0.75, 0.25])
    assert [cauchy.ppf(0.75), cauchy.isf(0.25), qgauss.qgaussian(1.5).var()] == pytest.approx([3, 3, 3])
    assert cauchy.rvs(3, random_state=1).shape == (3,)


def test_the_packages_facts():
    assert Path(qgauss.get_include(), "qgauss/qgauss.hpp").exists()
    assert qgauss.__version__.count(".") == 2
