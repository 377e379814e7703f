#!/usr/bin/env bash
# Fuzzes readers under ASan and UBSan: run.sh [SECONDS [cards|tunes|results|checkpoints|formulas|spectrums ...]]
# The corpus grows in build-fuzz/corpus/, and an input that fails is left in build-fuzz/.
set -euo pipefail
root=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../..
seconds=${1-60}
readers=("${@:2}")
((${#readers[@]})) || readers=(cards tunes results checkpoints formulas spectrums)

cmake -S "$root" -B "$root/build-fuzz" -DCMAKE_C_COMPILER=clang -DFOURFOLD_FUZZ=ON -DFOURFOLD_MPI=OFF
cd "$root/build-fuzz"
for reader in "${readers[@]}"; do
    cmake --build . --target "fuzz_$reader"
    mkdir -p "corpus/$reader"
    if [[ $reader == cards ]]; then
        cp ../examples/cards/*.json ../tests/fuzz/*.json corpus/cards
    elif [[ $reader == formulas ]]; then
        cp ../tests/fuzz/formula.txt corpus/formulas
    elif [[ $reader == spectrums ]]; then
        cp ../tests/fuzz/{spectrum,circe}.txt corpus/spectrums
    else
        cp ../tests/data/"${reader%s}"*_v[0-9]*.json "corpus/$reader"
    fi
    "tests/fuzz_$reader" "corpus/$reader" -max_total_time="$seconds" -timeout=20 \
        -print_funcs=0 -artifact_prefix="$reader-"
done
