#!/usr/bin/env python3
"""Builds the archives that users download, with their checksums, and prints their paths. Each holds .NET, the manual and the examples."""

import argparse
import gzip
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tarfile
import time
import zipfile
from pathlib import Path
from xml.etree import ElementTree

CHECKOUT = Path(__file__).resolve().parent.parent
ARCHIVES = CHECKOUT / "artifacts" / "archives"
PLATFORMS = ("linux-x64", "linux-arm64", "osx-arm64", "osx-x64", "win-x64")
FROM_CHECKOUT = ("README.md", "CONTRIBUTING.md", "CITATION.cff", "docs", "examples")
RUNTIMES = {"Microsoft.NETCore.App": "dotnet", "Microsoft.AspNetCore.App": "aspnetcore"}
NOTICES = ("LICENSE", "THIRD-PARTY-NOTICES.txt")
DEBUG_FILES = (".pdb", ".xml")


def product_version() -> str:
    return ElementTree.parse(CHECKOUT / "Directory.Build.props").findtext(".//Version", "")


def release_time() -> int:
    """The time of every file in an archive. It is not the clock's, so the same build gives the same checksum."""
    if "SOURCE_DATE_EPOCH" in os.environ:
        return int(os.environ["SOURCE_DATE_EPOCH"])
    if (CHECKOUT / ".git").exists():
        return int(subprocess.check_output(["git", "log", "-1", "--format=%ct"], cwd=CHECKOUT))
    return int((CHECKOUT / "Directory.Build.props").stat().st_mtime)


def publish(platform: str, folder: Path, properties: list[str]) -> None:
    """Into `app`, with a link to the executable beside it. .NET's single-file form would be tidier, but is slower."""
    app = folder / "app"
    command = ["dotnet", "publish", "src/Cli", "-c", "Release", "-r", platform, "--self-contained", "-o", str(app), "-v", "quiet"]
    if subprocess.run(command + [f"-p:{entry}" for entry in properties], cwd=CHECKOUT, stdout=sys.stderr).returncode != 0:
        sys.exit(f"dotnet could not publish for {platform}")
    for path in list(app.iterdir()):
        if path.suffix in DEBUG_FILES:
            path.unlink()
        elif path.name in NOTICES:
            path.rename(folder / path.name)
    if not platform.startswith("win"):
        (folder / "ribomesh").symlink_to("app/ribomesh")


def add_runtime_licences(platform: str, folder: Path) -> None:
    """THIRD-PARTY-NOTICES.txt covers the libraries. An archive also holds .NET itself, whose packs bring their own notices."""
    assets = json.loads((CHECKOUT / "src/Cli/obj/project.assets.json").read_text(encoding="utf-8"))
    (framework,) = assets["project"]["frameworks"].values()
    version_ranges = {pack["name"]: pack["version"] for pack in framework["downloadDependencies"]}
    for runtime, short_name in RUNTIMES.items():
        name = f"{runtime}.Runtime.{platform}"
        version = version_ranges[name].strip("[]").split(",")[0]
        pack = next(path for root in assets["packageFolders"] if (path := Path(root, name.lower(), version)).is_dir())
        files = {path.name.upper(): path for path in pack.iterdir()}
        target = folder / "licences" / short_name
        target.mkdir(parents=True)
        for notice in ("LICENSE.TXT", "THIRD-PARTY-NOTICES.TXT"):
            shutil.copyfile(files[notice], target / notice)


def add_manual(folder: Path) -> None:
    for name in FROM_CHECKOUT:
        if (CHECKOUT / name).is_dir():
            shutil.copytree(CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns(".*", "__pycache__"))
        else:
            shutil.copyfile(CHECKOUT / name, folder / name)


def write_tar(folder: Path, moment: int) -> Path:
    def normalise(entry: tarfile.TarInfo) -> tarfile.TarInfo:
        entry.uid = entry.gid = 0
        entry.uname = entry.gname = ""
        entry.mtime = moment
        entry.mode = 0o755 if entry.mode & 0o100 else 0o644
        return entry

    path = folder.with_name(folder.name + ".tar.gz")
    with gzip.GzipFile(path, "wb", compresslevel=6, mtime=moment) as packed, tarfile.open(fileobj=packed, mode="w") as archive:
        archive.add(folder, folder.name, filter=normalise)
    return path


def write_zip(folder: Path, moment: int) -> Path:
    path = folder.with_name(folder.name + ".zip")
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(entry for entry in folder.rglob("*") if entry.is_file()):
            entry = zipfile.ZipInfo(file.relative_to(folder.parent).as_posix(), time.gmtime(moment)[:6])
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return path


def write_checksums(version: str) -> None:
    """In the format of sha256sum, for every archive of this version, whichever run built it."""
    archives = sorted(path for path in ARCHIVES.glob(f"ribomesh-{version}-*") if path.is_file())
    lines = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in archives]
    (ARCHIVES / "SHA256SUMS").write_bytes("".join(lines).encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("platforms", nargs="*", metavar="PLATFORM", help=f"some of {', '.join(PLATFORMS)} (default: all)")
    parser.add_argument("-p", dest="properties", action="append", default=[], metavar="NAME=VALUE", help="a property for MSBuild")
    arguments = parser.parse_args()
    for unknown in set(arguments.platforms) - set(PLATFORMS):
        parser.error(f"'{unknown}' is none of {', '.join(PLATFORMS)}")

    version, moment = product_version(), release_time()
    for platform in arguments.platforms or PLATFORMS:
        folder = ARCHIVES / f"ribomesh-{version}-{platform}"
        shutil.rmtree(folder, ignore_errors=True)
        publish(platform, folder, arguments.properties)
        add_runtime_licences(platform, folder)
        add_manual(folder)
        archive = write_zip(folder, moment) if platform.startswith("win") else write_tar(folder, moment)
        shutil.rmtree(folder)
        write_checksums(version)
        print(archive, flush=True)


if __name__ == "__main__":
    main()
