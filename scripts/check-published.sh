#!/usr/bin/env bash
# Builds this machine's archive, unpacks it as docs/install.md says, and runs the manual's recipes on its executable, without .NET.
# It is compiled ahead of time, which no test is, so its outputs must also equal those of the ordinary build.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export RIBOMESH_CACHE=$work/cache
example=(align -r examples/reference.fasta.gz --taxonomy examples/reference.tax -i examples/queries.fasta)

dotnet run --project src/Cli -c Release -- "${example[@]}" -o "$work/built.fasta" --report "$work/built.tsv"
rm -rf "$RIBOMESH_CACHE"

case $(uname -m) in
  aarch64) platform=linux-arm64 ;;
  *) platform=linux-x64 ;;
esac
archive=$(scripts/make-archives.py $platform)
(cd "$(dirname "$archive")" && sha256sum --check --ignore-missing SHA256SUMS)
tar -xzf "$archive" -C "$work"
installed=$work/$(basename "$archive" .tar.gz)

# An executable that needs an installed .NET looks for it here first, and fails.
mkdir "$work/no-dotnet"
export DOTNET_ROOT=$work/no-dotnet

"$installed/ribomesh" "${example[@]}" -o "$work/published.fasta" --report "$work/published.tsv"
cmp "$work/built.fasta" "$work/published.fasta"
cmp "$work/built.tsv" "$work/published.tsv"
cmp THIRD-PARTY-NOTICES.txt "$installed/THIRD-PARTY-NOTICES.txt"

scripts/run-recipes.py "$installed/ribomesh" --manual "$installed"

# Where SQLite cannot be loaded, as under an old glibc, the user must be told where to look.
rm "$installed/app/libe_sqlite3.so"
message=$(timeout 30 "$installed/ribomesh" up --data "$work/data" 2>&1) || true
[[ $message == *"docs/install.md"* ]] || { echo "without SQLite, up said: $message" >&2; exit 1; }
echo "The archive works."
