#!/usr/bin/env python3
"""Installs Ribomesh on a Kubernetes cluster, and disturbs it while jobs run. Every job must equal a local run byte for byte, and no
healthy pod may restart or lose its membership.

    deploy/drill/drill.py --kubeconfig ~/.kube/config --tool artifacts/cli/ribomesh --image registry.example.org/ribomesh:0.2.0

It makes a namespace of its own, and deletes it if all went well. Outside that namespace it does one thing: the step `drain` cordons a
machine for a quarter of a minute, and evicts only the drill's pods. It needs kubectl and Python 3.10.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from installation import DEADLINE, SETS, Failure, Installation, Pod, say, wait_until
from load import Load

STALE_SECONDS = 30
CORDON_SECONDS = 15


class Drill:
    """Each step is a method. All begin and end with every pod ready and a job under way."""

    def __init__(self, site: Installation, load: Load) -> None:
        self.site, self.load = site, load

    def scale(self) -> None:
        for workers in (3, 0, 1):
            self.site.kubectl("scale", SETS["worker"], f"--replicas={workers}")
            self.site.settle()
            wait_until(f"{workers} workers", lambda count=workers: self._count_workers() == count)
            if workers:
                self._recover(f"{workers} worker(s)")

    def delete(self) -> None:
        for role in SETS:
            self.site.kubectl("delete", "pod", self.site.running(role)[0].name)
            self._recover(f"deleted the oldest {role}", role)
        if not self.site.options.database:
            self.site.kubectl("delete", "pod", "ribomesh-postgres-0")
            self._recover("deleted PostgreSQL")

    def kill(self) -> None:
        for role in SETS:
            self._kill(self.site.running(role)[0])
            self._recover(f"killed the oldest {role}", role)

    def stale_dns(self) -> None:
        """A Service without a selector keeps its endpoints, so the seed's name leads to its old address as it would from a cache."""
        service = ["patch", "service", "ribomesh-seed", "--patch"]
        selector = json.loads(self.site.kubectl("get", "service", "ribomesh-seed", "-o", "jsonpath={.spec.selector}"))
        self.site.kubectl(*service, json.dumps({"spec": {"selector": None}}))
        seed = self.site.running("seed")[0]
        old_address = self.site.kubectl("get", "pod", seed.name, "-o", "jsonpath={.status.podIP}")
        self._kill(seed)
        time.sleep(STALE_SECONDS)
        slices = ["get", "endpointslices", "-l", "kubernetes.io/service-name=ribomesh-seed"]
        if old_address not in self.site.kubectl(*slices, "-o", "jsonpath={.items[*].endpoints[*].addresses[*]}").split():
            raise Failure("this cluster did not keep the seed's old address; leave out the step stale_dns")
        self.site.kubectl(*service, json.dumps({"spec": {"selector": selector}}))
        self._recover(f"replaced a seed whose name stayed stale for {STALE_SECONDS} s", "seed")

    def drain(self) -> None:
        """The machine is given back before the drain ends, since the evicted pods may have nowhere else to go."""
        site = self.site
        machine = site.kubectl("get", "pod", site.running("coordinator")[0].name, "-o", "jsonpath={.spec.nodeName}")
        if site.kubectl("get", "node", machine, "-o", "jsonpath={.spec.unschedulable}"):
            raise Failure(f"{machine} is cordoned already, and the drill would undo that; leave out the step drain")
        site.kubectl("cordon", machine)
        try:
            only_ours = f"--pod-selector=ribomesh-drill={site.options.namespace}"
            drain = site.spawn("drain", machine, only_ours, "--delete-emptydir-data", f"--timeout={DEADLINE}s", output=subprocess.DEVNULL)
            time.sleep(CORDON_SECONDS)
        finally:
            site.kubectl("uncordon", machine)
        if drain.wait() != 0:
            raise Failure(f"the drain of {machine} failed")
        self._recover(f"drained {machine}", "seed")

    def rolling_restart(self) -> None:
        rounds = self.site.options.restarts
        for number in range(1, rounds + 1):
            self.site.kubectl("rollout", "restart", *SETS.values())
            self._recover(f"rolling restart {number} of {rounds}, of all three sets at once", "seed")

    def _count_workers(self) -> int:
        return len(json.loads(self.site.ribomesh("cluster", "workers", "--json")))

    def _kill(self, pod: Pod) -> None:
        pod.was_killed = True
        self.site.kubectl("delete", "pod", pod.name, "--force", "--grace-period=0")

    def _recover(self, done: str, role: str | None = None) -> None:
        self.site.settle()
        self.load.wait_for_progress()
        if self.site.is_development and role == "seed":
            # Without the only seed there is no quorum, and the others are meant to join again.
            self.site.excuse_rejoins()
        self.site.check_pods()
        say(f"{done}; {len(self.load.identical)} jobs identical so far")


STEPS = {step.__name__: step for step in (Drill.scale, Drill.delete, Drill.kill, Drill.stale_dns, Drill.drain, Drill.rolling_restart)}


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kubeconfig", type=Path, required=True, help="its current context is the cluster")
    parser.add_argument("--tool", required=True, help="the ribomesh executable, of the same version as the image")
    parser.add_argument("--overlay", choices=("development", "production", "s3"), default="production")
    parser.add_argument("--namespace", default="ribomesh-drill", help="it must not exist (default: %(default)s)")
    parser.add_argument("--image", help="if it has another name than in the manifests")
    parser.add_argument("--pull-policy", choices=("IfNotPresent", "Always", "Never"), default="IfNotPresent")
    parser.add_argument("--storage-class", help="for the jobs' volume, which must be ReadWriteMany in production")
    parser.add_argument("--database", type=Path, help="a file with the connection to an empty database (default: a pod of PostgreSQL)")
    parser.add_argument("--store", type=Path, help="for the overlay s3: a file that sets RIBOMESH_STORE, an unused prefix, and AWS_*")
    parser.add_argument("--steps", nargs="*", choices=STEPS, default=list(STEPS), metavar="STEP", help=f"default: {' '.join(STEPS)}")
    parser.add_argument("--restarts", type=int, default=3, help="rolling restarts (default: %(default)s)")
    parser.add_argument("--sequences", type=int, default=20_000, help="in each job (default: %(default)s)")
    parser.add_argument("--worker-cpu", default="500m", help="a worker's limit, low so that jobs outlast steps (default: %(default)s)")
    options = parser.parse_args()
    if bool(options.store) != (options.overlay == "s3"):
        parser.error("--store and --overlay s3 go together")
    if options.database and options.overlay == "development":
        parser.error("the overlay development has a database of its own")
    return options


def main() -> int:
    options = read_options()
    folder = Path(tempfile.mkdtemp(prefix="ribomesh-drill-"))
    site = Installation(options, folder)
    load, has_passed = None, False
    try:
        load = Load(site, options.sequences)
        site.create()
        say(f"{options.overlay} is up in the namespace {options.namespace}")
        load.start()
        load.wait_for_progress()
        for name in options.steps:
            STEPS[name](Drill(site, load))
        load.finish()
        site.check_pods()
        has_passed = True
        say(f"passed: {len(load.identical)} jobs were byte-identical, and none of {len(site.pods)} pods restarted")
    except Failure as failure:
        say(f"FAILED: {failure}\nthe pods' logs are in {folder}/logs, and the namespace {options.namespace} is left as it is")
    finally:
        if load:
            load.abandon()
        site.close(keep=not has_passed)
    if has_passed:
        shutil.rmtree(folder)
    return int(not has_passed)


if __name__ == "__main__":
    sys.exit(main())
