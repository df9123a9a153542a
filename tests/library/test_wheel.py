"""The wheel that is handed out, and a build for free-threaded Python, in fresh environments from conda-forge."""

import shutil

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("micromamba"), reason="needs micromamba")]
TESTS = "test_python.py test_functions.py test_fitting.py test_threads.py test_estimator.py test_profiles.py"


@pytest.fixture(autouse=True)
def without_the_build_tree(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


def run_the_packages_tests(sh, python, install):
    sh(f"micromamba create -q -y -p $PWD/env --override-channels -c conda-forge {python} pip")
    sh(f"env/bin/pip install -q pytest pytest-xdist scipy mpmath threadpoolctl astropy pint {install}")
    sh(
        f'cd "$ROOT/tests/library"; "$OLDPWD/env/bin/pytest" -q -n2 -o pythonpath=tests -p no:cacheprovider {TESTS}',
        QGAUSS_COMMAND=sh("echo -n $PWD/env/bin/qgauss"),
    )


@pytest.mark.skipif(not shutil.which("nvcc"), reason="needs nvcc")
@pytest.mark.parametrize("version", ["3.12", "3.13"])
def test_the_wheel_needs_nothing_of_the_system(sh, version):
    sh('"$ROOT/scripts/wheel"')
    run_the_packages_tests(
        sh, f"python={version}", '$(ls -t "$ROOT"/dist/qgauss-*-cp312-abi3-manylinux_2_28_*.whl | head -1)'
    )
    assert "120" in sh("env/bin/qgauss selftest | grep -i architectures")
    loaded = sh("ldd $(find env -name libqgauss_package.so)").splitlines()
    outside = {line.split()[0].split(".")[0] for line in loaded if "=>" in line and "site-packages" not in line}
    assert outside <= {"libc", "libdl", "libgcc_s", "libm", "libpthread", "librt", "libstdc++"}


def test_importing_us_leaves_the_gil_off(sh):
    run_the_packages_tests(sh, "python-freethreading=3.14", '-Ccmake.define.QGAUSS_CUDA=OFF "$ROOT"')
    sh("env/bin/python -c 'import qgauss, sys; assert not sys._is_gil_enabled()'")
