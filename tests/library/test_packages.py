"""qgauss as other projects meet it: installed, fetched, or compiled by their compilers."""

import ctypes
import json
import shutil
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.package
ROOT = Path(__file__).resolve().parents[2]
CONSUMER = 'cmake -S "$ROOT/tests/library/consumer" -B b -G Ninja {} && cmake --build b -j2 && b/consumer'
needs_nvcc = pytest.mark.skipif(not shutil.which("nvcc"), reason="needs nvcc")


def consumer_flags(directory):
    (ours,) = [
        one for one in json.loads((directory / "b/compile_commands.json").read_text()) if "consumer/main" in one["file"]
    ]
    return [word for word in ours["command"].split() if word.startswith(("-f", "-m", "-D", "-O", "-I"))]


def test_cpacks_packages_install_into_an_empty_prefix(sh, tmp_path):
    sh('cpack --config "$ROOT/build/CPackConfig.cmake" -B packages; mkdir prefix')
    sh("tar xf packages/*.tar.gz --strip-components 1 -C prefix; dpkg-deb -x packages/*.deb deb")
    assert sh("cd prefix; find . ! -type d | sort") == sh("cd deb/usr; find . ! -type d | sort")
    sh("ls prefix/share/{man/man1/qgauss.1,bash-completion/completions/qgauss,zsh/vendor-completions/_qgauss}")
    assert sh("prefix/bin/qgauss generate --q 1.5 --seed 42 -n 1").startswith("-4.36504080434964")
    sh(CONSUMER.format("-DCMAKE_PREFIX_PATH=$PWD/prefix"))
    assert consumer_flags(tmp_path) == []
    sh(
        """cc -std=c99 -Wall -Werror "$ROOT/examples/first.c" $(pkg-config --cflags --libs qgauss) -o c && ./c
        gfortran $(pkg-config --variable fortran_module qgauss) "$ROOT/examples/first.f90" \\
          $(pkg-config --libs qgauss) -o f && ./f""",
        PKG_CONFIG_PATH=tmp_path / "prefix/lib/pkgconfig",
        LD_LIBRARY_PATH=tmp_path / "prefix/lib",
    )


def test_fetchcontent_takes_a_git_url(sh, tmp_path):
    sh(CONSUMER.format('-DFROM="file://$ROOT" -DCOMMIT=$(git -C "$ROOT" rev-parse HEAD) -DQGAUSS_CUDA=OFF'))
    assert consumer_flags(tmp_path) == []


def test_our_links_undo_the_flags_that_would_flush_subnormals(sh, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f"""cmake_minimum_required(VERSION 3.25)
        project(parent CXX)
        add_subdirectory({ROOT} qgauss EXCLUDE_FROM_ALL)
        file(WRITE a.cpp "")
        add_library(ours SHARED a.cpp)
        target_link_libraries(ours PRIVATE qgauss_settings)
        add_library(theirs SHARED a.cpp)""")
    sh("cmake -B b -DQGAUSS_CUDA=OFF && cmake --build b", CXXFLAGS="-Ofast -ffast-math")
    command = '"$ROOT/build/bin/qgauss" selftest'
    assert "PASS" in sh(f"LD_PRELOAD=b/libours.so {command}")
    # From version 13, g++ adds that code only to programs.
    if "set_fast_math" in sh("nm b/libtheirs.so"):
        assert "floating-point mode" in sh(f"! LD_PRELOAD=b/libtheirs.so {command}")


def test_the_core_needs_no_library_at_all(sh):
    sh(CONSUMER.format('-DFROM="$ROOT" -DQGAUSS_CORE_ONLY=ON -DCMAKE_DISABLE_FIND_PACKAGE_OpenMP=ON'))


def test_users_compilers_and_flags_give_the_same_bits(sh):
    def samples(build):
        flags = '-std=c++17 -Wall -Wextra -Wconversion -Werror -I "$ROOT/kernels/include"'
        printed = sh(f'{build} {flags} "$ROOT/tests/library/consumer/main.cpp" && ./a.out')
        return np.array(printed.split(), float).reshape(-1, 2)

    plain = samples("g++")
    for build in ["g++ -O3 -march=native", "clang++ -O2", "clang++ -O2 -march=native -ffp-contract=fast"]:
        assert np.array_equal(samples(build), plain), build
    # This one may reorder products, which moves the last bit or two.
    loose = samples("g++ -O2 -march=native -ffast-math")
    for column, eps in enumerate([2.0**-23, 2.0**-52]):
        np.testing.assert_allclose(loose[:, column], plain[:, column], rtol=3 * eps)


@pytest.mark.parametrize(
    "build",
    [
        "g++ -ffast-math",
        "g++ -funsafe-math-optimizations",
        "clang++ -ffinite-math-only",
        "clang++ -funsafe-math-optimizations",
    ],
)
def test_flags_that_would_spoil_a_table_are_refused(sh, tmp_path, build):
    (tmp_path / "a.cpp").write_text("#include <qgauss/qgauss.hpp>\nint main() { qgauss::ziggurat<double> normal(1); }")
    said = sh(f'! {{ {build} -O2 -std=c++17 -I "$ROOT/kernels/include" a.cpp && ./a.out; }} 2>&1')
    assert "would make a wrong table" in said


KERNEL = """
#include <qgauss/qgauss.hpp>
extern "C" __global__ void draw(double q, qgauss::ziggurat_view<double> table, double* out,
                                qgauss::multivariate_ziggurat_view<float, 3> vectors) {
  qgauss::engine engine(42, threadIdx.x);
  const float fast = qgauss::distribution<float, qgauss::fast>(q)(engine);
  out[0] = qgauss::distribution<double>(q)(engine) + qgauss::truncated<float>({q}, 1, 2)(engine) + fast;
  __shared__ qgauss::ziggurat_widths room;
  out[2] = table.in_shared(room)(engine);
  out[1] = qgauss::multivariate<double, 3>(qgauss::kappa(3))(engine)[2] + quantile(qgauss::law(q), out[1]);
  const auto x = qgauss::multivariate<float, 3, qgauss::fast>({q})(engine);
  out[3] = qgauss::placed(vectors(engine), x.values, {1, 2, qgauss::uniform<float>(engine)})[2];
  const qgauss::vector_law<2> pairs({q});
  out[4] = pdf(pairs, from_uniform(pairs, {out[4], out[5]}).values);
}
"""


@pytest.mark.parametrize(
    "library", ["libnvrtc.so.11.2", "libnvrtc.so.12", pytest.param("libnvrtc.so", marks=needs_nvcc)]
)
@pytest.mark.parametrize(
    "source", [KERNEL, (ROOT / "docs/guides/python.md").read_text().split('"""')[1]], ids=["all", "recipe"]
)
def test_nvrtc_compiles_the_headers(library, source):
    """CUDA 11.8's and 12's come from PyPI."""
    folder = Path(sysconfig.get_path("purelib")) / "nvidia/cuda_nvrtc/lib"
    for builtins in folder.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(builtins)
    nvrtc, program = ctypes.CDLL(library if library.endswith(".so") else folder / library), ctypes.c_void_p()
    assert nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"draw.cu", 0, None, None) == 0
    options = (ctypes.c_char_p * 3)(b"--std=c++17", b"-arch=sm_80", f"-I{ROOT}/kernels/include".encode())
    status, log = nvrtc.nvrtcCompileProgram(program, 3, options), ctypes.create_string_buffer(1 << 20)
    nvrtc.nvrtcGetProgramLog(program, log)
    assert (status, log.value) == (0, b"")


@needs_nvcc
def test_use_fast_math_brings_no_approximation_into_the_precise_policy(sh, tmp_path):
    (tmp_path / "k.cu").write_text("""#include <qgauss/qgauss.hpp>
        __global__ void draw(qgauss::distribution<float> f, qgauss::distribution<double> d, float* x, double* y) {
          qgauss::engine engine(1, threadIdx.x); *x = f(engine); *y = d(engine); }""")
    ptx = sh('nvcc -std=c++17 --use_fast_math -Werror all-warnings -I "$ROOT/kernels/include" -ptx k.cu -o -')
    assert "fma.rn" in ptx
    assert not any(word in ptx for word in ["approx", "div.full", "mul.f", ".local"])


def test_a_wheel_works_outside_the_checkout(sh):
    sh(f'{sys.executable} -m pip wheel -q --no-build-isolation --no-deps -Cbuild-dir="$ROOT/build/wheel" "$ROOT"')
    sh(f"{sys.executable} -m pip install -q --no-deps --target site qgauss-*.whl")
    sh(f'{sys.executable} "$ROOT/examples/first.py"; site/bin/qgauss test --q 1.5 --seed 1 -n 1000', PYTHONPATH="site")
    assert sh(f"{sys.executable} -c 'import qgauss; print(qgauss.get_include())'", PYTHONPATH="site").endswith(
        "site/qgauss/include\n"
    )
    sh("ls site/share/man/man1/qgauss.1 site/qgauss/{py.typed,_native.pyi,include/qgauss/qgauss.hpp}")
    assert "/site/" in sh("ldd site/qgauss/bin/qgauss | grep 'libhwy\\.'")
    assert len(sh("find site -type f -size +2M").split()) == 1


def test_the_kokkos_example_runs_on_the_host(sh):
    flags = '-std=c++17 -O2 -I "$ROOT/kernels/include" -isystem /usr/include/trilinos'
    assert sh(f'g++ {flags} "$ROOT/examples/kokkos.cpp" -ltrilinos_kokkoscore && ./a.out').count("within 1") == 2


def compiled(sh, tmp_path, body, flags=""):
    """What the compiler, and then the program, say before one of them fails."""
    headers = ["qgauss/qgauss.hpp", "random", *["boost/random/sobol.hpp"] * ("boost" in body)]
    (tmp_path / "a.cpp").write_text("".join(f"#include <{name}>\n" for name in headers) + f"int main() {{ {body} }}")
    return sh(f'! {{ g++ {flags} -std=c++17 -I "$ROOT/kernels/include" a.cpp && ./a.out; }} 2>&1')


def test_without_exceptions_a_bad_argument_aborts_with_its_message(sh, tmp_path):
    said = compiled(sh, tmp_path, "qgauss::ziggurat<float> table(3.5);", "-fno-exceptions")
    assert said.startswith("qgauss: q must be")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("[] { return 4U; }", "Wrap any other source of random bits in qgauss::bit_source"),
        ("qgauss::bit_source<64>([] { return 4U; })", "an unsigned integer with at least that many bits"),
        ("qgauss::bit_source<32>([] { return 0.5; })", "an unsigned integer with at least that many bits"),
        ("qgauss::bit_source<64>(std::mt19937())", "it gives fewer bits than bit_source was told"),
        ("qgauss::bit_source<32>(std::minstd_rand())", "it gives fewer bits than bit_source was told"),
        ("boost::random::sobol(1)", "qgauss::from_uniform"),
        ("qgauss::bit_source<64>(boost::random::sobol(1))", "qgauss::from_uniform"),
    ],
)
def test_what_is_no_engine_is_refused_in_plain_words(sh, tmp_path, source, words):
    said = compiled(sh, tmp_path, f"return qgauss::distribution<double>(1.5)({source}) > 0;")
    assert words in next(line for line in said.splitlines() if "error" in line)


@needs_nvcc
@pytest.mark.parametrize("state", ["Sobol32", "ScrambledSobol64"])
def test_curands_sobol_states_are_no_engines(sh, tmp_path, state):
    (tmp_path / "k.cu").write_text(f"""#include <curand_kernel.h>
        #include <qgauss/qgauss.hpp>
        __global__ void draw(curandState{state}_t* s, float* x) {{ *x = qgauss::distribution<float>(1)(s); }}""")
    assert "qgauss::from_uniform" in sh('! nvcc -std=c++17 -I "$ROOT/kernels/include" -ptx k.cu 2>&1')


@pytest.mark.parametrize("build", ["g++ -fno-exceptions", "g++ -O3 -march=native", "clang++ -O2 -ftrapping-math"])
def test_the_header_raises_no_floating_point_fault(sh, build):
    sh(f'{build} -std=c++17 -I "$ROOT/kernels/include" "$ROOT/tests/kernels/trapped.cpp"; ./a.out')
    assert sh("./a.out divide || kill -l $?") == "FPE\n"
