# Shared by the other scripts, which source it. All its output goes to stderr.
# shellcheck shell=bash
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/build/venv
emulator=${QGAUSS_EMULATOR:-$root/../shared/cuda-on-cpu/run}

say() { echo "qgauss: $*" >&2; }

# Installs whichever of these Debian packages are missing, if it can.
need_packages() {
  command -v dpkg-query >/dev/null || return 0
  local missing=() package as_root=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    as_root=(sudo)
    if ! command -v sudo >/dev/null || ! { sudo -n true 2>/dev/null || { [[ -t 2 ]] && sudo -v; }; }; then
      say "cannot install ${missing[*]} without root; CMake will fetch the libraries that it needs"
      return 0
    fi
  fi
  say "installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq >&2 </dev/null
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2 </dev/null
}

need_build_packages() {
  need_packages g++ cmake ninja-build libhwy-dev libboost-dev libcli11-dev nlohmann-json3-dev libxxhash-dev \
    libopenmpi-dev openmpi-bin "$@"
}

# Installs a requirements file into the project's own Python environment, once.
need_python() {
  local stamp
  stamp=$venv/installed-$(cksum <"$1" | tr ' ' -)
  [[ -e $stamp ]] && return 0
  need_packages python3 python3-venv python3-dev
  say "installing $(xargs <"$1") into build/venv"
  [[ -x $venv/bin/pip ]] || python3 -m venv "$venv" >&2 || return
  "$venv/bin/pip" install -q --no-compile -r "$1" >&2 </dev/null && touch "$stamp"
}

release_architectures() {
  sed -n '/"name": "release"/,$ s/.*"CMAKE_CUDA_ARCHITECTURES": "\([^"]*\)".*/\1/p' "$root/CMakePresets.json" | head -1
}

# configure_for_emulator ARCHITECTURES [CMAKE ARGUMENTS]: the build in build/machine-code, with the shared CUDA runtime.
configure_for_emulator() {
  configure build/machine-code -DQGAUSS_TESTS=ON -DQGAUSS_EXAMPLES=ON -DQGAUSS_BENCH=ON -DQGAUSS_MPI=OFF \
    -DCMAKE_CUDA_RUNTIME_LIBRARY=Shared -DCMAKE_CUDA_ARCHITECTURES="$1" "${@:2}"
}
# As in the release, most kernels are assembled from the PTX for sm_75. The manual's estimates need sm_90 too.
emulated_architectures="75;80-real;90-real;120"

# configure DIRECTORY [CMAKE ARGUMENTS]: quiet unless it fails, and skipped if it was last done with the same arguments.
configure() {
  local directory=$root/$1 tools=()
  shift
  [[ -e $directory/configured && $(<"$directory/configured") == "$*" ]] && return 0
  mkdir -p "$directory"
  if [[ ! -e $directory/CMakeCache.txt ]] && command -v ninja >/dev/null; then tools=(-G Ninja); fi
  say "configuring ${directory#"$root"/}"
  (cd "$root" && cmake --preset default -B "$directory" "${tools[@]}" "$@") >"$directory/configure.log" 2>&1 </dev/null ||
    { cat "$directory/configure.log" >&2; return 1; }
  echo "$*" >"$directory/configured"
}

# build DIRECTORY [TARGET...]: one at a time, since both ends of a pipe may ask.
build() {
  local directory=$root/$1
  shift
  flock "$directory/configure.log" cmake --build "$directory" --parallel "$(nproc)" ${1:+--target "$@"} </dev/null |
    sed -u '/^ninja: no work to do/d' >&2
}
