#!/usr/bin/env bash
# Uses the fourfold installed under PREFIX as a user would: check_prefix.sh PREFIX
set -euo pipefail
prefix=$(readlink -f "$1")
examples=$prefix/share/fourfold/examples
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset LD_LIBRARY_PATH

library=$(find "$prefix" -name libfourfold.so)
test -f "$prefix/share/man/man1/fourfold.1"

echo "The library exports what the header declares, and nothing else:"
diff <(grep -oP '^FF_API .*?\Kff_\w+(?=\()' "$prefix/include/fourfold.h" | sort) \
    <(nm -D --defined-only --format=just-symbols "$library" | sort)
echo "It cannot print, exit or abort:"
if nm -D --undefined-only --format=just-symbols "$library" |
    grep -E '^(stdout|stderr|(__)?v?printf(_chk)?|puts|perror|_?exit|abort|__assert_fail)(@|$)'; then
    exit 1
fi

echo "The main job:"
"$prefix/bin/fourfold" tune "$prefix/share/fourfold/cards/cc10.json" --points 1e5 -o tune.json --quiet
"$prefix/bin/fourfold" run tune.json --points 1e5 --seed 1 --json >result.json
grep -E '^  "sigma_pb": 0\.6[456]' result.json

echo "The cards, at the paths that scripts know:"
for name in belle belle2 belle2_pairs cc10 cc20 eeee fcc_ww fcc_zh fusion heavyud higgs_factory ilc \
    lep2 mix43 mix56 nc144 nc24 nc48 pairmass singlew tagged tev tev_collider twophoton zh; do
    cmp "$prefix/share/fourfold/cards/$name.json" "$examples/cards/$name.json"
done
# This one reads a spectrum from its own folder.
"$prefix/bin/fourfold" check "$prefix/share/fourfold/cards/ilc.json" >/dev/null

echo "The examples, by pkg-config:"
export PKG_CONFIG_PATH=${library%/*}/pkgconfig
read -ra flags <<<"$(pkg-config --cflags --libs fourfold)"
cc "$examples/points.c" -o points "${flags[@]}" -lm
./points
ldd points | grep -F "libfourfold.so.1 => $prefix/"
c++ -x c++ -fsyntax-only "$prefix/include/fourfold.h"

echo "The examples, by find_package:"
cmake -S "$examples" -B build -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
cmake --build build >/dev/null
build/resonance
