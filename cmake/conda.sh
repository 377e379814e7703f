# shellcheck shell=bash
# Conda environments, for building without root and for an old glibc. Source packages.sh first.

# The oldest glibc on which what is built runs: that of AlmaLinux 8.
oldest_glibc=2.28

# make_environment PREFIX PACKAGE...
make_environment() {
    local tool
    for tool in micromamba mamba conda "${MAMBA_EXE-}" "${CONDA_EXE-}"; do
        command -v "$tool" >/dev/null || continue
        rm -rf "$1"
        "$tool" create --yes --quiet --prefix "$1" --override-channels --channel conda-forge "${@:2}"
        return
    done
    echo "This needs micromamba, mamba or conda on the PATH. micromamba is one file, and needs no" \
        "root: see https://mamba.readthedocs.io" >&2
    return 1
}

# Unpacks Debian's cJSON and Random123 in FOLDER. apt gets lists of its own, so it needs no root.
download_with_apt() (
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    mkdir -p "$work/lists/partial" "$work/none" "$work/files"
    # shellcheck disable=SC2016 # apt fills these in
    apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' \
        'Identifier: Packages' | grep -vF '$(' | sort -u |
        sed 's/.*/deb &\ndeb-src &/' >"$work/sources.list"
    apt=(apt-get -qq -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work"
        -o "Dir::Etc::SourceList=$work/sources.list" -o "Dir::Etc::SourceParts=$work/none"
        -o "APT::Sandbox::User=$(id -un)" -o Acquire::Languages=none)
    cd "$work/files" || exit
    # One stale source fails the update, though the others may hold all that is wanted.
    "${apt[@]}" update 2>/dev/null || true
    "${apt[@]}" source --download-only cjson >/dev/null && tar -xf cjson_*.orig.tar.* -C "$1" &&
        "${apt[@]}" download librandom123-dev && dpkg-deb --extract librandom123-dev_*.deb "$1"
)

# Makes the environment FOLDER/environment unless it is there, and has later commands build in it.
# conda-forge lacks cJSON and Random123, so those come from sources in FOLDER/sources.
use_build_environment() {
    local prefix=$1/environment sources=$1/sources platform=linux-64
    [[ $(uname -m) == x86_64 ]] || platform=linux-$(uname -m)
    # GSL asks for a BLAS, which fourfold never calls. This is the smallest.
    # shellcheck disable=SC2154 # from packages.sh
    local packages=("${conda_packages[@]}" "sysroot_$platform=$oldest_glibc" 'libblas=*=*netlib' pip)
    # An environment cannot be moved, so its place is part of the stamp.
    local stamp="$prefix ${packages[*]}"
    if [[ $(cat "$prefix/stamp" 2>/dev/null) != "$stamp" ]]; then
        mkdir -p "$sources"
        has_sources "$sources" || ! command -v apt-get >/dev/null || download_with_apt "$sources" ||
            true
        if ! has_sources "$sources"; then
            echo "Unpack the sources of cJSON (https://github.com/DaveGamble/cJSON) and Random123" \
                "(https://github.com/DEShawResearch/random123) in $sources, and run this again." >&2
            return 1
        fi
        make_environment "$prefix" "${packages[@]}"
        add_sources "$sources" "$prefix"
        echo "$stamp" >"$prefix/stamp"
    fi
    export PATH=$prefix/bin:$PATH CC=$prefix/bin/gcc CMAKE_PREFIX_PATH=$prefix
    export PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig
    unset PKG_CONFIG_PATH
}

find_source() {
    find -L "$1" -path "*/$2" -print -quit | grep .
}

has_sources() {
    find_source "$1" cJSON.c >/dev/null && find_source "$1" Random123/philox.h >/dev/null
}

# add_sources SOURCES PREFIX
add_sources() {
    local cjson
    cjson=$(find_source "$1" cJSON.c)
    cp -R "$(dirname "$(find_source "$1" Random123/philox.h)")" "$2/include"
    install -D -m 644 "${cjson%.c}.h" "$2/include/cjson/cJSON.h"
    "$2/bin/gcc" -O2 -fPIC -c "$cjson" -o "$2/lib/cJSON.o"
    "$2/bin/gcc-ar" rcs "$2/lib/libcjson.a" "$2/lib/cJSON.o"
    rm "$2/lib/cJSON.o"
    describe_library "$2/lib/pkgconfig/libcjson.pc" "-I$2/include" "-L$2/lib -lcjson -lm"
}

# Writes a file for pkg-config: describe_library FILE CFLAGS LIBS
describe_library() {
    printf '%s\n' "Name: ${1##*/}" "Description: For building fourfold" "Version: 1" "Cflags: $2" \
        "Libs: $3" >"$1"
}
