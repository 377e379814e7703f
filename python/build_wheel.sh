#!/usr/bin/env bash
# Makes a wheel that holds every library it needs, in dist/ or in the folder given. Further
# arguments go to `pip wheel`. It builds as ./quickstart conda does, so it needs no root, and the
# wheel runs on an older glibc than this system's.
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
dist=${1:-$root/dist}
# shellcheck source=cmake/packages.sh
source "$root/cmake/packages.sh"
# shellcheck source=cmake/conda.sh
source "$root/cmake/conda.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

use_build_environment "$root/build-conda"
prefix=$root/build-conda/environment
printf '%s\n' 'auditwheel>=6.4' 'patchelf>=0.14.5' >"$work/requirements.txt"
install_python_tools "$work/tools" "$work/requirements.txt"
export PATH=$work/tools/bin:$PATH CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL-$(nproc)}

# The shared GSL would bring BLAS and Fortran's runtime into the wheel.
mkdir "$work/gsl"
cp "$prefix"/lib/libgsl{,cblas}.a "$work/gsl"
describe_library "$work/gsl/gsl.pc" "-I$prefix/include" "-L$work/gsl -lgsl -lgslcblas -lm"
unset CMAKE_PREFIX_PATH # its files for pkg-config would come first
PKG_CONFIG_PATH=$work/gsl pip wheel --disable-pip-version-check --no-deps --wheel-dir "$work/plain" \
    -Ccmake.define.RANDOM123_INCLUDE="$prefix/include" "${@:2}" "$root"

# auditwheel copies in what manylinux does not promise, and fails if the wheel needs a newer glibc.
auditwheel repair --only-plat --plat "manylinux_${oldest_glibc/./_}_$(uname -m)" \
    --wheel-dir "$work/whole" "$work"/plain/*.whl
auditwheel show "$work"/whole/*.whl
mkdir -p "$dist"
mv "$work"/whole/*.whl "$dist"
