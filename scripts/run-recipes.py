#!/usr/bin/env python3
"""Runs the manual's recipes as a reader would, with the given executable and no .NET on the path.

A recipe runs from `<!-- recipe: NAME -->` to the next such mark, to `<!-- end of recipe -->`, or to the end of its page. Its `sh` blocks
are typed into one shell, in an empty folder that has the examples. A `text` block holds lines that the block before it must print, in that
order; runs of blanks count as one, and `...` stands for any text.
"""

import argparse
import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parent.parent
TOOLS = ("bash", "cat", "cmp", "cut", "grep", "gzip", "head", "ls", "sort", "uniq", "wc")
"""All that a recipe may use beside ribomesh. Every Linux and macOS has them."""
PATIENCE_SECONDS = 200
RECIPE = re.compile(r"^<!-- recipe: (?P<name>\S+) -->\n(?P<body>.*?)(?=^<!-- (?:recipe:|end of recipe)|\Z)", re.MULTILINE | re.DOTALL)
BLOCK = re.compile(r"^```(?P<kind>sh|text)\n(?P<body>.*?)^```", re.MULTILINE | re.DOTALL)
STEP_MARK = "==== the next step ===="


class Step(NamedTuple):
    commands: str
    shown_lines: list[str]


class Recipe(NamedTuple):
    name: str
    page: Path
    steps: list[Step]


class RecipeError(Exception):
    pass


def plain_lines(text: str) -> list[str]:
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def read_recipes(manual: Path) -> Iterator[Recipe]:
    for page in [manual / "README.md", *sorted(manual.glob("docs/*.md"))]:
        for recipe in RECIPE.finditer(page.read_text(encoding="utf-8")):
            steps: list[Step] = []
            for block in BLOCK.finditer(recipe["body"]):
                if block["kind"] == "sh":
                    steps.append(Step(block["body"], []))
                else:
                    steps[-1].shown_lines.extend(plain_lines(block["body"]))
            yield Recipe(recipe["name"], page.relative_to(manual), steps)


def make_environment(executable: Path, work: Path) -> dict[str, str]:
    programs = work / "bin"
    programs.mkdir()
    (programs / "ribomesh").symlink_to(executable)
    for tool in TOOLS:
        (programs / tool).symlink_to(shutil.which(tool) or sys.exit(f"the recipes need {tool}"))

    # A cluster of the user's own may have the usual port.
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    passed_on = {name: value for name, value in os.environ.items() if name in ("DOTNET_ROOT", "TMPDIR")}
    cluster = {"RIBOMESH_HTTP_PORT": str(port), "RIBOMESH_SERVER": f"http://127.0.0.1:{port}"}
    return {"PATH": str(programs), "HOME": str(work), **cluster, **passed_on}


def type_into_shell(recipe: Recipe, folder: Path, environment: dict[str, str]) -> list[str]:
    """What each step printed."""
    script = "".join(f"echo '{STEP_MARK}'\n{step.commands}" for step in recipe.steps)
    with tempfile.TemporaryFile() as log:
        shell = subprocess.Popen(
            ["bash", "-euc", script], cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True)
        try:
            failure = f"ended with code {shell.returncode}" if shell.wait(PATIENCE_SECONDS) != 0 else None
        except subprocess.TimeoutExpired:
            failure = f"did not end in {PATIENCE_SECONDS} s"
        finally:
            # A recipe that fails leaves its cluster running.
            with contextlib.suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        log.seek(0)
        printed = log.read().decode(errors="replace").split(STEP_MARK)[1:]
    if failure:
        raise RecipeError(f"{recipe.steps[len(printed) - 1].commands}{failure}, and printed:{printed[-1] if printed else ' nothing'}")
    return printed


def check_output(step: Step, printed: str) -> None:
    unread_lines = iter(plain_lines(printed))
    for shown in step.shown_lines:
        pattern = ".*".join(re.escape(part) for part in re.split(r"(?<!\.)\.\.\.(?!\.)", shown))
        if not any(re.fullmatch(pattern, line) for line in unread_lines):
            raise RecipeError(f"{step.commands}did not print\n{shown}\nbut:{printed}")


def run(recipe: Recipe, folder: Path, examples: Path, environment: dict[str, str]) -> list[str]:
    if not any(step.shown_lines for step in recipe.steps):
        raise RecipeError("it shows no output, so nothing would be checked")
    folder.mkdir()
    shutil.copytree(examples, folder / "examples")
    outputs = type_into_shell(recipe, folder, environment)
    for step, printed in zip(recipe.steps, outputs, strict=True):
        check_output(step, printed)
    return outputs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("executable", type=Path)
    parser.add_argument("names", nargs="*", metavar="RECIPE", help="run only these")
    parser.add_argument("--manual", type=Path, default=CHECKOUT, help="the folder with docs and examples (default: the checkout)")
    parser.add_argument("--show", action="store_true", help="print what the commands print")
    arguments = parser.parse_args()
    recipes = [recipe for recipe in read_recipes(arguments.manual) if recipe.name in arguments.names or not arguments.names]
    if len(recipes) < max(1, len(arguments.names)):
        parser.error(f"the recipes are: {', '.join(recipe.name for recipe in read_recipes(arguments.manual))}")

    failures = 0
    with tempfile.TemporaryDirectory(prefix="ribomesh-recipes-") as work:
        environment = make_environment(arguments.executable.resolve(strict=True), Path(work))
        for recipe in recipes:
            start = time.monotonic()
            try:
                outputs = run(recipe, Path(work, recipe.name), arguments.manual / "examples", environment)
                print(f"{recipe.name}: works ({time.monotonic() - start:.1f} s)", *(outputs if arguments.show else []), flush=True)
            except RecipeError as error:
                print(f"{recipe.name}, in {recipe.page}: FAILED\n{error}", flush=True)
                failures += 1
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
