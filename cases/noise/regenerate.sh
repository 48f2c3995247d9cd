#!/usr/bin/env bash
# Writes go/, and the mutants of it that are kept here, again from the model. Needs no prover.
set -euo pipefail
cd "$(dirname "$0")/../.."

# init takes the case's settings from a pipeline.yaml that it finds, and writes beside that.
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cp pipeline.yaml "$scratch"
tamlink init "$scratch" --model cases/noise/model/noise.spthy --language go >/dev/null

rm -rf cases/noise/go
cp -r "$scratch/regenerated/src/go" cases/noise/go
for patch in cases/noise/controls/go-*/*.patch; do
    cp "$scratch/regenerated/${patch#cases/noise/}" "$patch"
done
tamlink run generate:noise
