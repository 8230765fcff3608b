#!/usr/bin/env bash
# Publishes the executable as the README says, and runs the README's example on it. It is compiled ahead of time, which no test is,
# so its outputs must equal those of the ordinary build.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export RIBOMESH_CACHE=$work/cache
example=(align -r examples/reference.fasta.gz --taxonomy examples/reference.tax -i examples/queries.fasta)

dotnet run --project src/Cli -c Release -- "${example[@]}" -o "$work/built.fasta" --report "$work/built.tsv"
rm -rf "$RIBOMESH_CACHE"

dotnet publish src/Cli -c Release -o artifacts/cli
artifacts/cli/ribomesh "${example[@]}" -o "$work/published.fasta" --report "$work/published.tsv"

cmp "$work/built.fasta" "$work/published.fasta"
cmp "$work/built.tsv" "$work/published.tsv"
cmp THIRD-PARTY-NOTICES.txt artifacts/cli/THIRD-PARTY-NOTICES.txt
echo "The published executable works."
