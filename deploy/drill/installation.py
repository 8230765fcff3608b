"""Ribomesh in a namespace of its own on a real Kubernetes, set up by the steps of docs/kubernetes.md, with a record of every pod."""

import argparse
import json
import os
import secrets
import shutil
import socket
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

MANIFESTS = Path(__file__).resolve().parents[1] / "k8s"
SETS = {"seed": "statefulset/ribomesh-seed", "coordinator": "deployment/ribomesh-coordinator", "worker": "deployment/ribomesh-worker"}
DEADLINE = 600
POLL_SECONDS = 2


class Failure(Exception):
    pass


def say(text: str) -> None:
    print(f"{time.strftime('%H:%M:%S')}   {text}", flush=True)


def run(*command: object, environment: dict[str, str] | None = None) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, env=environment, check=False)
    if done.returncode != 0:
        raise Failure(f"{' '.join(map(str, command))}: exit {done.returncode}: {done.stderr.strip()}")
    return done.stdout


def wait_until(what: str, found: Callable[[], Any]) -> Any:
    end = time.monotonic() + DEADLINE
    while not (result := found()):
        if time.monotonic() > end:
            raise Failure(f"gave up waiting for {what}")
        time.sleep(POLL_SECONDS)
    return result


@dataclass
class Pod:
    """One pod, from its creation to its end. A seed's name recurs, so its log is named by its uid as well."""

    name: str
    role: str
    log: Path
    restarts: int = 0
    exit_code: int | None = None
    is_followed: bool = False
    was_killed: bool = False
    rejoins_excused: int = 0

    @property
    def rejoins(self) -> int:
        return self.log.read_text().count("will join again") if self.log.exists() else 0

    def trouble(self) -> str | None:
        """Identical output would hide all of these."""
        if self.restarts:
            return f"{self.name} restarted"
        if self.was_killed:
            return None
        if self.rejoins > self.rejoins_excused:
            return f"{self.name} lost its membership"
        # 143 is a pod that was stopped before it had started up.
        return None if self.exit_code in (None, 0, 143) else f"{self.name} ended with exit code {self.exit_code}"


class Installation:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder
        self.is_development = options.overlay == "development"
        self.kubectl_command = ["kubectl", "--kubeconfig", str(options.kubeconfig), "--namespace", options.namespace]
        self.pods: dict[str, Pod] = {}
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.client = os.environ | {
            "RIBOMESH_SERVER": f"{'http' if self.is_development else 'https'}://127.0.0.1:{self.port}",
            "RIBOMESH_CACHE": str(folder / "cache"),
        }
        self._children: list[subprocess.Popen[str]] = []
        self._closing = False
        self._owns_namespace = False
        (folder / "logs").mkdir()

    def kubectl(self, *arguments: object) -> str:
        return run(*self.kubectl_command, *arguments)

    def ribomesh(self, *arguments: object) -> str:
        return run(self.options.tool, *arguments, "--patience", DEADLINE, environment=self.client)

    def spawn(self, *arguments: str, output: int | IO[str]) -> subprocess.Popen[str]:
        """A kubectl that runs on, at most until `close`."""
        child = subprocess.Popen([*self.kubectl_command, *arguments], stdout=output, stderr=subprocess.DEVNULL, text=True)
        self._children = [*(earlier for earlier in self._children if earlier.poll() is None), child]
        return child

    def create(self) -> None:
        self.kubectl("create", "namespace", self.options.namespace)
        self._owns_namespace = True
        self._create_secrets()
        threading.Thread(target=self._record_pods, daemon=True).start()
        self.kubectl("apply", "-k", self._write_overlay())
        self.settle()
        threading.Thread(target=self._forward_port, daemon=True).start()

    def settle(self) -> None:
        """Waits until each set has all its pods, they are ready, and no other pod is still ending."""

        def is_settled() -> bool:
            items = json.loads(self.kubectl("get", "deployments,statefulsets,pods", "-o", "json"))["items"]
            sets, pods = [item for item in items if item["kind"] != "Pod"], [item for item in items if item["kind"] == "Pod"]
            counts = ("updatedReplicas", "readyReplicas")
            return (
                all(each["status"].get("observedGeneration") == each["metadata"]["generation"] for each in sets)
                and all(each["status"].get(count, 0) == each["spec"]["replicas"] for each in sets for count in counts)
                and len(pods) == sum(each["spec"]["replicas"] for each in sets)
                and all(is_ready(pod) for pod in pods)
            )

        wait_until("all pods to be ready", is_settled)

    def running(self, role: str) -> list[Pod]:
        """The oldest first."""
        selector = f"app.kubernetes.io/component={role}"
        by_age = "--sort-by=.metadata.creationTimestamp"
        uids = self.kubectl("get", "pods", "-l", selector, by_age, "-o", "jsonpath={.items[*].metadata.uid}")
        return [wait_until("the record of a pod", lambda uid=uid: self.pods.get(uid)) for uid in uids.split()]

    def check_pods(self) -> None:
        if troubles := [trouble for pod in list(self.pods.values()) if (trouble := pod.trouble())]:
            raise Failure("; ".join(troubles))

    def excuse_rejoins(self) -> None:
        for pod in list(self.pods.values()):
            pod.rejoins_excused = pod.rejoins

    def close(self, keep: bool) -> None:
        self._closing = True
        for child in self._children:
            child.kill()
        if self._owns_namespace and not keep:
            self.kubectl("delete", "namespace", self.options.namespace)

    def _create_secrets(self) -> None:
        def create(name: str, *sources: str) -> None:
            self.kubectl("create", "secret", "generic", name, *sources)

        def private(name: str, text: str) -> Path:
            (self.folder / name).write_text(text)
            return self.folder / name

        certs, password = self.folder / "certs", secrets.token_hex(16)
        run(self.options.tool, "certs", "-o", certs, "--host", f"ribomesh.{self.options.namespace}.svc")
        self.client["RIBOMESH_TOKEN"] = (certs / "token").read_text()
        create("ribomesh-token", f"--from-file={certs / 'token'}")
        create("ribomesh-postgres", f"--from-file={private('password', password)}")
        if not self.is_development:
            self.client["RIBOMESH_CA"] = str(certs / "ca.crt")
            connection = self.options.database or private("connection", f"postgresql://ribomesh:{password}@ribomesh-postgres/ribomesh")
            create("ribomesh-tls", f"--from-file={certs / 'node'}")
            create("ribomesh-database", f"--from-file=connection={connection}")
        if self.options.store:
            create("ribomesh-store", f"--from-env-file={self.options.store}")

    def _write_overlay(self) -> Path:
        """The chosen overlay at a size that any cluster has room for. JSON is YAML too."""
        options, overlay = self.options, self.folder / "k8s/overlays/drill"
        shutil.copytree(MANIFESTS, self.folder / "k8s")
        overlay.mkdir()
        resources = [f"../{options.overlay}"]
        if not self.is_development and not options.database:
            resources.append(Path(shutil.copy(MANIFESTS / "overlays/development/postgres.yaml", overlay)).name)

        def patch(target: dict[str, str], path: str, value: object) -> dict[str, object]:
            return {"target": target, "patch": json.dumps([{"op": "add", "path": path, "value": value}])}

        container, every_set = "/spec/template/spec/containers/0", {"kind": "(Deployment|StatefulSet)"}
        our_sets = {**every_set, "name": "ribomesh-(seed|coordinator|worker)"}
        patches = [
            patch(every_set, f"{container}/imagePullPolicy", options.pull_policy),
            patch(every_set, f"{container}/resources/requests", {"cpu": "100m", "memory": "256Mi"}),
            patch({"kind": "Deployment", "name": "ribomesh-worker"}, f"{container}/resources/limits/cpu", options.worker_cpu),
            patch({"kind": "PersistentVolumeClaim"}, "/spec/resources/requests/storage", "10Gi"),
            patch(our_sets, "/spec/template/metadata/labels/ribomesh-drill", options.namespace),
        ]
        if options.image:
            patches.append(patch(our_sets, f"{container}/image", options.image))
        if options.storage_class:
            patches.append(patch({"kind": "PersistentVolumeClaim"}, "/spec/storageClassName", options.storage_class))
        kustomization = {"namespace": options.namespace, "resources": resources, "patches": patches}
        (overlay / "kustomization.yaml").write_text(json.dumps(kustomization))
        return overlay

    def _forward_port(self) -> None:
        """A forward leads to one pod and ends with it."""
        while not self._closing:
            self.spawn("port-forward", "service/ribomesh", f"{self.port}:8420", output=subprocess.DEVNULL).wait()
            time.sleep(0.5)

    def _record_pods(self) -> None:
        """The kubelet deletes a pod's log and its count of restarts with it, so both are taken down as they come."""
        state = ".status.containerStatuses[0]"
        fields = [".metadata.uid", ".metadata.name", ".spec.containers[0].args[0]", f"{state}.restartCount"]
        fields += [f"{state}.state.running.startedAt", f"{state}.state.terminated.exitCode"]
        template = ",".join(f"{{{field}}}" for field in fields) + '{"\\n"}'
        while not self._closing:
            watch = self.spawn("get", "pods", "-l", "ribomesh-drill", "--watch", "-o", f"jsonpath={template}", output=subprocess.PIPE)
            for line in watch.stdout or []:
                uid, name, role, restarts, started, exit_code = line.strip().split(",")
                pod = self.pods.setdefault(uid, Pod(name, role, self.folder / "logs" / f"{name}-{uid[:8]}.log"))
                pod.restarts = max(pod.restarts, int(restarts or 0))
                if exit_code and pod.is_followed:
                    pod.exit_code = int(exit_code)
                if started and not pod.is_followed:
                    pod.is_followed = True
                    with open(pod.log, "w", encoding="utf-8") as log:
                        self.spawn("logs", "--follow", name, output=log)
            time.sleep(1)


def is_ready(pod: dict[str, Any]) -> bool:
    conditions = {condition["type"]: condition["status"] for condition in pod["status"].get("conditions", [])}
    return conditions.get("Ready") == "True" and "deletionTimestamp" not in pod["metadata"]
