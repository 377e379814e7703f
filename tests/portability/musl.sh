#!/usr/bin/env bash
# Compiles the library and the program against musl, with warnings as errors. It links nothing, as
# Debian has the other libraries for glibc alone. Needs Debian or Ubuntu.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=/dev/null
source cmake/packages.sh
install_packages musl-tools

# musl-gcc must see the libraries' headers, but not glibc's, which lie beside them.
headers=$PWD/build-musl/include
mkdir -p "$headers"
for name in gsl cjson Random123 nlopt.h zlib.h zconf.h; do
    for folder in /usr/include "/usr/include/$(gcc -print-multiarch)"; do
        [[ ! -e $folder/$name ]] || ln -sfn "$folder/$name" "$headers/$name"
    done
done

# The one header that the build writes. Its contents are strings, which need no check here.
echo '{"", ""},' >"$headers/standard_cards.inc"

find src tuning jobs benchmarks -name '*.c' -print0 |
    xargs -0 -n 20 musl-gcc -fsyntax-only -std=c11 -D_GNU_SOURCE -DFF_VERSION='"0"' \
        -Wall -Wextra -Wconversion -Werror -Isrc/include -Isrc -I. -isystem "$headers"
echo "Every source file compiles against musl."
