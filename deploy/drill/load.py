"""Jobs that follow one another for as long as the drill lasts, each compared with a local run."""

import contextlib
import filecmp
import json
import random
import subprocess
import threading
from pathlib import Path

from installation import DEADLINE, Failure, Installation, run, wait_until

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
OUTPUTS = {"-o": "aligned.fasta", "--report": "report.tsv"}

# With two, one job is open while the other is being fetched.
STREAMS = 2


class Load:
    def __init__(self, site: Installation, sequences: int) -> None:
        self.site = site
        self.request = ["-r", EXAMPLES / "reference.fasta.gz", "-i", site.folder / "queries.fasta"]
        self.identical: list[str] = []
        self._problems: list[str] = []
        self._ending = False
        self._fetches: list[subprocess.Popen[str]] = []
        write_queries(site.folder / "queries.fasta", sequences)
        run(site.options.tool, "align", *self.request, *self._outputs("local"), environment=site.client)
        self._streams = [threading.Thread(target=self._run, args=(f"stream-{number}",), daemon=True) for number in range(STREAMS)]

    def start(self) -> None:
        for stream in self._streams:
            stream.start()

    def wait_for_progress(self) -> None:
        """Returns when a running job has got further, or one more has ended."""
        first_seen: dict[str, int] = {}
        ended_before = len(self.identical)

        def has_moved() -> bool:
            self.check()
            running = [job for job in json.loads(self.site.ribomesh("job", "list", "--json")) if job["state"] == "running"]
            has_advanced = [job["done"] > first_seen.setdefault(job["id"], job["done"]) for job in running]
            return any(has_advanced) or len(self.identical) > ended_before

        wait_until("a job to make progress", has_moved)

    def check(self) -> None:
        if self._problems:
            raise Failure("; ".join(self._problems))

    def finish(self) -> None:
        """Lets the open jobs end."""
        self._ending = True
        for stream in self._streams:
            stream.join(DEADLINE)
        self.check()
        if any(stream.is_alive() for stream in self._streams):
            raise Failure("the last jobs did not end")

    def abandon(self) -> None:
        self._ending = True
        for fetch in self._fetches:
            fetch.kill()

    def _outputs(self, name: str) -> list[str]:
        (self.site.folder / name).mkdir(exist_ok=True)
        return [word for flag, file in OUTPUTS.items() for word in (flag, str(self.site.folder / name / file))]

    def _run(self, name: str) -> None:
        site = self.site
        try:
            while not self._ending:
                job = site.ribomesh("submit", *self.request).strip()
                command = [str(site.options.tool), "job", "fetch", job, "--wait", "--patience", str(DEADLINE), *self._outputs(name)]
                fetch = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=site.client)
                self._fetches.append(fetch)
                messages = fetch.communicate()[1]
                if fetch.returncode != 0:
                    raise Failure(f"the fetch of job {job} failed: {messages.strip()}")
                for file in OUTPUTS.values():
                    if not filecmp.cmp(site.folder / "local" / file, site.folder / name / file, shallow=False):
                        raise Failure(f"{name}/{file}, of job {job}, differs from the local run's")
                self.identical.append(job)
                # If the port-forward ends before the answer, the second try finds no such job.
                with contextlib.suppress(Failure):
                    site.ribomesh("job", "delete", job)
        except Failure as failure:
            self._problems.append(str(failure))


def write_queries(path: Path, count: int) -> None:
    """The example's queries, changed a little so that no two are the same."""
    chance = random.Random(count)
    genes = ["".join(record.splitlines()[1:]) for record in (EXAMPLES / "queries.fasta").read_text().split(">")[1:]]
    genes = [gene for gene in genes if gene]
    with open(path, "w", encoding="ascii") as file:
        for number in range(count):
            bases = list(chance.choice(genes))
            for _ in range(5):
                bases[chance.randrange(len(bases))] = chance.choice("ACGT")
            file.write(f">query{number}\n{''.join(bases)}\n")
