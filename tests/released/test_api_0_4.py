"""As test_api.py, for the Python names and the flags that release 0.4.0 added, and for the files that it stored."""

import hashlib
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import qgauss

STORED = Path(__file__).parent / "stored_0_4"
FIRST_SAMPLE = -4.3650408043496443  # the oracle's row 0 at seed 42 and q = 1.5
# A Lorentzian dip of half-width 2.
X = np.linspace(-9, 11, 41)
Y = 5 - 1 / (1 + (X - 1) ** 2 / 4)


def test_vectors():
    source = qgauss.Generator(42)
    radii = np.linalg.norm(source.sample(1.5, 99, dim=3, min_radius=3, max_radius=4, stream=None), axis=1)
    assert 3 <= radii.min() < radii.max() <= 4
    assert source.wait() is None
    rows = qgauss.Generator(42).sample(1.5, coordinate_loc=[[1, 2], [3, 4]], coordinate_scale=[[2, 0], [0, 0]])
    np.testing.assert_allclose(rows, [[1 + 2 * FIRST_SAMPLE, 2], [3, 4]])
    mapped = qgauss.from_uniform(u=[0.75, 0.5], q=2, loc=[1, 2], scale=1, cov=None, scale_matrix=[[4, 0], [0, 1]])
    assert mapped == pytest.approx([3, 2])
    assert qgauss.pdf([0, 0], 1, cov=[[4, 0], [0, 1]]) == pytest.approx(1 / (4 * np.pi))
    assert qgauss.logpdf([0, 0], 1, scale_matrix=np.eye(2)) == pytest.approx(-np.log(2 * np.pi))
    assert qgauss.student_t(3, std=3) == qgauss.kappa(2, std=3) == pytest.approx({"q": 1.5, "scale": 3**0.5})
    assert qgauss.student_t(3, cov=[1, 2]) == qgauss.kappa(2, cov=[1, 2]) == {"q": 1.5, "cov": [1, 2]}


def test_fits():
    found = qgauss.fit_profile(x=X, y=Y, sigma=0.1, baseline=5, q=None, loc=None, scale=None, q_min=1, q_max=2.5)
    values = [found.q, found.nu, found.kappa, found.loc, found.scale, found.area, found.baseline, found.fwhm]
    assert [*values, *found.q_interval] == pytest.approx([2, 1, 1, 1, 2, -2 * np.pi, 5, 4, 2, 2])
    assert (found.n, found.q_on_bound, found.std, len(found.caveats)) == (41, False, np.inf, 1)
    assert found.residual_rms + found.sum_of_squares + found.reduced_chi_squared < 1e-6
    assert found.standard_error._fields[:6] == ("q", "loc", "scale", "area", "baseline", "fwhm")
    assert found.curve(x=X) == pytest.approx(Y)
    binned = qgauss.fit_histogram([0.5, 5, 5, 0.5], [-3, -1, 0, 1, 3], q=1, density=True)
    assert (binned.nu, binned.kappa, binned.std, len(binned.caveats)) == (np.inf, np.inf, binned.scale, 1)
    vectors = qgauss.fit_vectors([[-3], [-1], [0], [1], [3]], q=1)
    assert (vectors.nu, vectors.kappa, vectors.caveats, *vectors.std) == (np.inf, np.inf, (), pytest.approx(2))


def test_the_command(qg):
    np.savetxt("a.csv", np.c_[X, Y, 0 * X + 0.1], delimiter=",", header="x,y,s", comments="")
    found = qg.json("fit a.csv --column x --profile y --sigma s --baseline 5")
    assert [found[name] for name in ["q", "area", "baseline", "fwhm"]] == pytest.approx([2, -2 * np.pi, 5, 4])
    assert {"residual_rms", "sum_of_squares", "reduced_chi_squared", "standard_error", "q_interval"} <= found.keys()
    assert qg.json("fit a.csv --columns x,y --q 1")["columns"] == ["x", "y"]
    Path("a.csv").write_text("a,b,n\n0,1,1\n1,2,5\n2,3,5\n3,4,1\n")
    for flags in ["--lower-edges a --density", "--upper-edges b --no-density"]:
        assert qg.json(f"fit a.csv --weights n --q 1 {flags}")["loc"] == pytest.approx(2)
    assert b"generate" in qg("help").stdout
    assert qg("manual --markdown").stdout.startswith(b"# ")


def test_its_files_verify_and_resume(qg):
    assert qg("verify", STORED / "cut.npy").stdout.endswith(b"a1d68c742fb87279\n")
    for stored in STORED.glob("stopped.csv.*"):
        shutil.copy(stored, ".")
    line = "generate --q 1.5 --dim 2 --max-radius 3 --seed 42 --offset 32668 -n 1000 --resume -o stopped.csv"
    assert "resuming after 100 of 1000 rows" in qg(line).stderr
    assert hashlib.sha256(Path("stopped.csv").read_bytes()).hexdigest()[:16] == "075c69969f433dfa"


def test_its_pickled_generator_goes_on():
    source = pickle.loads((STORED / "generator.pickle").read_bytes())
    assert (source.offset, source.sample(1.5), source.spawn(1)[0].seed) == (7, 0.4701002021726205, 11601846009883706861)


@pytest.mark.package
def test_pytorch():
    torch = pytest.importorskip("torch")
    one = qgauss.torch.QGaussian(q=2.0, loc=1.0, scale=2.0, validate_args=True)
    assert [one.cdf(torch.tensor(3.0)), one.icdf(torch.tensor(0.75)), one.mode] == pytest.approx([0.75, 3, 1])
    many = qgauss.torch.MultivariateQGaussian(q=1.0, loc=torch.zeros(2), scale_tril=torch.eye(2), validate_args=None)
    assert many.expand([3]).rsample((4,)).shape == many.sample((4, 3)).shape == (4, 3, 2)
    assert [-many.log_prob(many.mean), many.entropy() - 1] == pytest.approx([np.log(2 * np.pi)] * 2)
    assert torch.equal(many.covariance_matrix.diagonal(), many.variance)


@pytest.mark.package
def test_jax():
    key = pytest.importorskip("jax").random.key(0)
    x = qgauss.jax.sample(key=key, q=1.5, shape=(9,), dtype="float32", loc=1, scale=2, dim=None, lower=3, upper=4)
    assert 3 <= x.min() < x.max() <= 4
    assert qgauss.jax.sample(key, 1.5, (9,), dim=3).shape == (9, 3)


@pytest.mark.package
def test_numba():
    pytest.importorskip("numba")
    module, out = qgauss.numba, np.empty(2)
    law, cauchy = module.law(q=1.5, loc=0, scale=1), module.law(2)
    module.draw_vector(engine=module.engine(seed=42, stream=0), law=law, out=out)
    drawn = [module.draw(module.engine(42), law), module.draw_float32(module.engine(42), law), out[0]]
    assert drawn == pytest.approx([FIRST_SAMPLE] * 3)
    assert module.uniform(module.engine(1)) == pytest.approx(module.uniform_float32(module.engine(1)), abs=1e-6)
    assert [module.cdf(law=cauchy, x=1), module.quantile(law=cauchy, p=0.75)] == pytest.approx([0.75, 1])
