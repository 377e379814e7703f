# shellcheck shell=bash disable=SC2034
# The packages that fourfold needs, and ways to install them and the Python tools.

# The packages of the libraries, from this column of packages.txt.
library_packages() {
    awk -v column="$1" '!/^#/ && $column != "-" { print $column }' \
        "$(dirname "${BASH_SOURCE[0]}")/packages.txt"
}

# ISA-L is optional. The lists after these three are Debian's.
read -ra build_packages <<<"gcc libc6-dev make cmake pkg-config $(library_packages 2 | xargs) libisal-dev"
read -ra dnf_packages <<<"gcc make cmake pkgconf-pkg-config $(library_packages 3 | xargs) isa-l-devel"
read -ra conda_packages <<<"gcc make cmake pkg-config $(library_packages 4 | xargs) isa-l"
mpi_packages=(libopenmpi-dev openmpi-bin)
test_packages=(libcmocka-dev g++ gfortran libhepmc3-dev python3 python3-venv locales chromium
    valgrind)

name_packages() {
    echo "fourfold is built with these packages:"
    echo "  apt-get install ${build_packages[*]}"
    echo "  dnf install epel-release && dnf install ${dnf_packages[*]}"
    echo "  conda install -c conda-forge ${conda_packages[*]}"
    echo "Without root, and for cJSON and Random123 with conda, run: ./quickstart conda"
}

# A user who has no right to sudo is not asked for a password.
may_use_sudo() {
    command -v sudo >/dev/null &&
        { [[ " $(id -Gn) " =~ \ (sudo|wheel|admin)\  ]] || sudo -nl >/dev/null 2>&1; }
}

is_installed() {
    # A command of that name will do, wherever it came from; so will any MPI.
    case $1 in
    cmake | pkg-config | chromium | python3) command -v "$1" >/dev/null && return ;;
    python3-venv) python3 -c 'import ensurepip' 2>/dev/null && return ;;
    libopenmpi-dev | openmpi-bin) command -v mpicc >/dev/null && return ;;
    esac
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) =~ (^|$'\n')installed ]]
}

# If it cannot install them it says so and goes on: they may be there by other means, and the build
# names what it really lacks.
install_packages() {
    command -v apt-get >/dev/null || return 0
    local package missing=() as_root=()
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)) && ! may_use_sudo; then
        echo "Trying without these, which an administrator can install: apt-get install ${missing[*]}"
        return
    fi
    echo "== Installing missing packages: ${missing[*]}"
    ((EUID == 0)) || as_root=(sudo)
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
        -o DPkg::Lock::Timeout=120 -o Dpkg::Use-Pty=0)
    # One stale source fails the update, though the others may hold all that is wanted.
    "${apt[@]}" update || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null ||
        echo "That failed; trying without. An administrator can run: apt-get install ${missing[*]}" >&2
}

# Makes a virtual environment with the packages of a file, unless it has them: install_python_tools
# FOLDER REQUIREMENTS. Call the tools as FOLDER/bin/python -m TOOL, which survives a move.
install_python_tools() {
    [[ -x $1/bin/python ]] && cmp -s "$2" "$1/requirements.txt" && return
    python3 -m venv --clear "$1" &&
        "$1/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
            --requirement "$2" &&
        cp "$2" "$1/requirements.txt"
}
