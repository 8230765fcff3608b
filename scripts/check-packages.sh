#!/usr/bin/env bash
# Packs the tool and the library, then uses each as a stranger would: outside the checkout, on the example.
# Usage: scripts/check-packages.sh [more arguments for `dotnet pack`, such as --no-build]
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

dotnet pack "$checkout/src/Core" -c Release -o "$work/packages" -v quiet "$@"
dotnet pack "$checkout/src/Cli" -c Release -o "$work/packages" -v quiet "$@"

for package in "$work"/packages/*.nupkg; do
  [[ $(python3 -m zipfile --list "$package") == *THIRD-PARTY-NOTICES.txt* ]] || { echo "$package lacks the notices" >&2; exit 1; }
done

cd "$work"
cp -r "$checkout/examples" .
queries=$(grep -c '^>' examples/queries.fasta)
version=$(basename packages/Ribomesh.Core.*.nupkg .nupkg | cut -d. -f3-)

dotnet tool install Ribomesh --version "$version" --tool-path tool --source "$work/packages"
RIBOMESH_CACHE=$work/cache tool/ribomesh align -r examples/reference.fasta.gz --taxonomy examples/reference.tax \
  -i examples/queries.fasta -o aligned.fasta --report report.tsv
[ "$(grep -c '^>' aligned.fasta)" = "$queries" ] || { echo "the installed tool did not align every example query" >&2; exit 1; }

# The program is the first one in docs/library.md. Its packages go to a folder of its own, where no earlier build of this version lies.
mkdir program
awk '/^```csharp/ { inside = 1; next } inside && /^```/ { exit } inside' "$checkout/docs/library.md" > program/Program.cs
cat > program/program.csproj <<PROJECT
<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
    <NuGetAudit>false</NuGetAudit>
    <RestoreAdditionalProjectSources>$work/packages</RestoreAdditionalProjectSources>
    <RestorePackagesPath>$work/restored</RestorePackagesPath>
  </PropertyGroup>
  <ItemGroup>
    <PackageReference Include="Ribomesh.Core" Version="$version" />
  </ItemGroup>
</Project>
PROJECT
dotnet build program -o built -v quiet
dotnet built/program.dll > library.fasta
diff <(grep -v '^>' aligned.fasta) <(grep -v '^>' library.fasta) > /dev/null || { echo "the library and the tool disagree" >&2; exit 1; }
echo "Both packages work."
