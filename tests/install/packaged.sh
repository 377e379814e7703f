#!/usr/bin/env bash
# Checks fourfold as unpacked from each CPack package of a release build, and as installed from a
# git clone of the last commit that is then deleted: packaged.sh BUILD
set -euo pipefail
build=$(readlink -f "$1")
here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cpack --config "$build/CPackConfig.cmake" -G 'TGZ;DEB' -B packages >/dev/null
mkdir tar
tar -xzf packages/*.tar.gz -C tar --strip-components=1
"$here/check_prefix.sh" tar
dpkg-deb --extract packages/*.deb deb
dpkg-deb --field packages/*.deb Depends | grep libcjson
deb/usr/bin/fourfold --version

# This build also shows that neither MPI nor the tests' packages are needed.
git clone --quiet "file://$(git -C "$here" rev-parse --show-toplevel)" clone
cmake -S clone -B clone/build -DFOURFOLD_MPI=OFF -DFOURFOLD_TESTS=OFF -DFOURFOLD_WERROR=ON >/dev/null
CCACHE_BASEDIR=$PWD/clone cmake --build clone/build --parallel "$(nproc)" >/dev/null
cmake --install clone/build --prefix "$work/installed" >/dev/null
rm -rf clone
"$here/check_prefix.sh" installed
