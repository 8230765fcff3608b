#!/usr/bin/env python3
"""Writes THIRD-PARTY-NOTICES.txt from the packages that the tool ships with. Run it after a build or `dotnet restore src/Cli`."""

import argparse
import difflib
import json
import re
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

CHECKOUT = Path(__file__).resolve().parent.parent
NOTICES = CHECKOUT / "THIRD-PARTY-NOTICES.txt"
LICENCE_TEXTS = CHECKOUT / "scripts" / "licences"

INTRODUCTION = """\
Ribomesh is distributed with the software below, each part under its own licence.
scripts/notices.py generates this file from the packages' own descriptions.
"""

# Work that a package contains but does not declare: the package, then the work's name, licence and copyright.
CONTAINED = {
    "ZstdSharp.Port": ("Zstandard, of which ZstdSharp is a port", "BSD-3-Clause", "Copyright (c) Meta Platforms, Inc. and affiliates"),
}


class Work(NamedTuple):
    name: str
    licence: str
    """The licence's title."""
    terms: str
    copyright: str
    notice: str = ""
    """The package's NOTICE file, which the Apache licence obliges us to pass on."""


def read_text(path: Path) -> str:
    return "\n".join(line.rstrip() for line in path.read_text(encoding="utf-8-sig").splitlines()).strip("\n")


def known_licence(package: str, expression: str) -> tuple[str, str]:
    """The first of the offered licences whose text is on file. A text is put there only once the licence has been judged acceptable."""
    for licence in expression.strip("()").split(" OR "):
        if (path := LICENCE_TEXTS / f"{licence}.txt").is_file():
            return licence, read_text(path)
    sys.exit(f"{package} is under '{expression}'; if Ribomesh may ship with that, put its text into {LICENCE_TEXTS}")


def describe(name: str, folder: Path) -> Work:
    metadata = ElementTree.parse(next(folder.glob("*.nuspec"))).find("{*}metadata")
    stated = None if metadata is None else metadata.find("{*}license")
    if metadata is None or stated is None or not stated.text:
        sys.exit(f"{name} states no licence in {folder}")
    if stated.get("type") == "file":
        licence, terms = f"The licence of {name}", read_text(folder / stated.text.replace("\\", "/"))
    else:
        licence, terms = known_licence(name, stated.text)
    holder = metadata.findtext("{*}copyright") or f"By {metadata.findtext('{*}authors')}"
    notices = [read_text(path) for path in sorted(folder.iterdir()) if re.fullmatch(r"notice(\.txt|\.md)?", path.name.lower())]
    return Work(name, licence, terms, " ".join(holder.split()), "\n".join(notices))


def shipped_works() -> list[Work]:
    """Every package, direct or not, that gives the tool a file to run. Analyzers and build tools give none."""
    assets = json.loads((CHECKOUT / "src/Cli/obj/project.assets.json").read_text(encoding="utf-8"))
    works = []
    for key, package in next(iter(assets["targets"].values())).items():
        files = [path for kind in ("runtime", "native", "runtimeTargets") for path in package.get(kind, {})]
        if package["type"] != "package" or all(path.endswith("_._") for path in files):
            continue
        name = key.split("/")[0]
        folders = (Path(root) / assets["libraries"][key]["path"] for root in assets["packageFolders"])
        works.append(describe(name, next(folder for folder in folders if folder.is_dir())))
        if name in CONTAINED:
            title, licence, holder = CONTAINED[name]
            works.append(Work(title, *known_licence(name, licence), holder))
    return works


def render(works: list[Work]) -> str:
    by_licence = defaultdict(list)
    for work in sorted(works, key=lambda work: work.name.lower()):
        by_licence[work.licence].append(work)
    lines = [INTRODUCTION]
    for licence, licensed in sorted(by_licence.items()):
        lines += ["=" * 80, licence, "=" * 80, ""]
        for holder in dict.fromkeys(work.copyright for work in licensed):
            lines += [holder, *(f"    {work.name}" for work in licensed if work.copyright == holder), ""]
        lines += [f"{notice}\n" for notice in dict.fromkeys(work.notice for work in licensed) if notice]
        lines += [licensed[0].terms, ""]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if the file is not current")
    is_check = parser.parse_args().check
    text = render(shipped_works())
    if not is_check:
        NOTICES.write_text(text, encoding="utf-8")
    elif (written := NOTICES.read_text(encoding="utf-8")) != text:
        print("\n".join(difflib.unified_diff(written.splitlines(), text.splitlines(), "written", "current", lineterm="")))
        sys.exit(f"{NOTICES.name} is out of date; run scripts/notices.py")


if __name__ == "__main__":
    main()
