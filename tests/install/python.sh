#!/usr/bin/env bash
# Installs the Python package as users do, and uses it: the self-contained wheel on the oldest and
# the newest Python and on the oldest glibc, and the git URL of the last commit.
set -euo pipefail
root=$(git -C "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")" rev-parse --show-toplevel)
# shellcheck source=cmake/conda.sh
source "$root/cmake/conda.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset FOURFOLD_LIBRARY PYTHONPATH LD_LIBRARY_PATH
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1 PIP_ROOT_USER_ACTION=ignore
export CCACHE_BASEDIR=$work TMPDIR=$work
oldest_python=$(grep -oP '^requires-python = ">=\K[0-9.]+' "$root/pyproject.toml")

# main_job ENVIRONMENT [LOADER...]
main_job() {
    "${@:2}" "$1/bin/python" - <<'END'
import fourfold as ff

tune = ff.tune({"final_state": "mu- vm~ u d~", "sqrt_s": 190}, points=1e5, output="tune.json")
result = ff.run(tune, points=1e5, seed=1, output="python.json")
assert 0.64 < result.sigma_pb < 0.67, result
assert sum(len(batch.momenta) for batch in ff.events(tune, 1000)) == 1000
with open("/proc/self/maps") as maps, open("loaded.txt", "w") as loaded:
    loaded.writelines({line.split()[-1] + "\n" for line in maps if ".so" in line})
END
    "$1/bin/fourfold" run tune.json --points 1e5 --seed 1 --quiet -o program.json
    diff <(grep -m1 sigma_pb python.json) <(grep -m1 sigma_pb program.json)
}

# The package's own tests, but for those that draw, on the package as ENVIRONMENT has it installed.
own_tests() {
    local packages
    packages=$("$1/bin/python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
    # They look for the program beside the library.
    ln -s "$work/$1/bin/fourfold" "$packages/fourfold/fourfold"
    FOURFOLD_LIBRARY=$packages/fourfold/libfourfold.so "$1/bin/python" -m pytest --quiet \
        -o pythonpath= -p no:cacheprovider --basetemp "$1-tests" clone/tests/{python,whizard} \
        --ignore-glob '*/test_histograms.py' --ignore-glob '*/test_manual.py'
}

echo "A missing library is named, with its packages:"
mkdir no-gsl
for module in nlopt libcjson zlib; do
    ln -s "$(pkg-config --variable=pcfiledir $module)/$module.pc" no-gsl
done
python3 -m venv from-git
if PKG_CONFIG_LIBDIR=$work/no-gsl from-git/bin/pip install --no-deps "$root" >missing.log 2>&1; then
    exit 1
fi
for line in 'apt-get install libgsl-dev' 'dnf install gsl-devel' 'conda-forge gsl' 'quickstart conda'; do
    grep "$line\$" missing.log
done

echo "From the git URL:"
# With these, ccache sees the same commands as in the tests' build, and has the objects already.
from-git/bin/pip install -Cbuild-dir=build -Ccmake.define.FOURFOLD_WERROR=ON "git+file://$root"
main_job from-git

echo "The wheel, as auditwheel sees it:"
git clone --quiet "file://$root" clone
env -u CMAKE_C_COMPILER_LAUNCHER clone/python/build_wheel.sh dist >wheel.log 2>&1 ||
    { cat wheel.log && exit 1; }
tag=$(tr '\n' ' ' <wheel.log | grep -oP 'following\s+platform\s+tag:\s+"manylinux_\K\d+_\d+')
echo "It needs glibc ${tag/_/.}."
printf '%s\n' "${tag/_/.}" "$oldest_glibc" | sort --version-sort --check
# Nothing that the wheel was built with stays, but for the old C library and a C++ library to match.
cp -RP clone/build-conda/environment/*/sysroot/lib64/. old-glibc
cp -P clone/build-conda/environment/lib/libstdc++.so* old-glibc
rm -rf clone/build-conda clone/python

for python in "python=$oldest_python" python; do
    make_environment "$work/${python/=/}" "$python" pip
    "${python/=/}/bin/pip" install --no-compile pytest \
        dist/fourfold-*-py3-none-manylinux_"${oldest_glibc/./_}"_*.whl
    "${python/=/}/bin/python" --version
    main_job "${python/=/}"
    # It loads nothing from the system but what manylinux allows.
    if grep -E 'lib(gsl|nlopt|cjson|isal|mpi)' loaded.txt | grep -vF "/fourfold.libs/"; then
        exit 1
    fi
done
oldest=python$oldest_python
packages=$work/$oldest/lib/$oldest/site-packages
ldd "$packages/fourfold/libfourfold.so" "$packages/fourfold.scripts/fourfold" >needed.txt
if grep -F '=>' needed.txt | grep -vF "$packages/" |
    grep -vE '^\s*lib(c|m|dl|pthread|rt|z|gcc_s|stdc\+\+)\.so'; then
    exit 1
fi

echo "On glibc $oldest_glibc:"
main_job "$oldest" "$work/old-glibc/ld-$oldest_glibc.so" \
    --library-path "$work/old-glibc:$work/$oldest/lib"
grep -F "libc-$oldest_glibc.so" loaded.txt

echo "The package's tests, on both:"
own_tests "$oldest" &
other=$!
own_tests python
wait "$other"
