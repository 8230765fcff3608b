"""A cluster of real nodes, each in a network namespace of its own, on a disk that can be filled.

Everything happens inside namespaces that `enter_namespaces` makes for this process, so the machine's network and mounts are never
touched, and every process ends with the script.
"""

import contextlib
import glob
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HUB = "10.77.0.1"
NODE_PORT = 4053
HTTP_PORT = 8420
S3_PORT = 9000
BUCKET = "chaos"
DOWNED = 3
STARTED = "[started]"


def enter_namespaces() -> None:
    """Starts this script again in network, mount and process namespaces of its own."""
    if os.getpid() != 1:
        if os.geteuid() != 0:
            sys.exit("chaos: making namespaces needs root")
        os.execvp("unshare", ["unshare", "--net", "--mount", "--pid", "--mount-proc", "--kill-child", sys.executable, *sys.argv])
    run("mount", "-t", "tmpfs", "tmpfs", "/run")
    run("ip", "link", "set", "lo", "up")
    for bridge in ("mainland", "island"):
        run("ip", "link", "add", bridge, "type", "bridge")
        run("ip", "link", "set", bridge, "up")
    run("ip", "address", "add", f"{HUB}/24", "dev", "mainland")
    # A bridge otherwise borrows the address of one of its ports, and changes it when that port is moved.
    run("ip", "link", "set", "mainland", "address", "02:77:00:00:00:01")


def run(*command: object, cwd: Path | None = None) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, cwd=cwd, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))}: exit {done.returncode}: {done.stderr.strip()}")
    return done.stdout


class Postgres:
    def __init__(self, folder: Path) -> None:
        found = glob.glob("/usr/lib/postgresql/*/bin/initdb") or [shutil.which("initdb")]
        if not found[0]:
            sys.exit("chaos: PostgreSQL is not installed")
        self.tools, self.folder = Path(found[0]).parent, folder
        self.connection = f"Host={HUB};Database=postgres;Username=ribomesh"
        folder.mkdir()
        shutil.chown(folder, "postgres")
        self._tool("initdb", "-A", "trust", "-U", "ribomesh", "-E", "UTF8", "--locale=C", "--no-sync")
        with open(folder / "db/pg_hba.conf", "a", encoding="ascii") as rules:
            rules.write(f"host all all {HUB}/24 trust\n")
        self.start()

    def start(self) -> None:
        self._tool("pg_ctl", "-l", self.folder / "log", "-w", "-o", f"-c listen_addresses={HUB} -c unix_socket_directories=''", "start")

    def stop(self, mode: str = "immediate") -> None:
        if (self.folder / "db/postmaster.pid").exists():
            self._tool("pg_ctl", "-m", mode, "-w", "stop")

    def back_up(self) -> None:
        self._client("pg_dump", "--format=custom", "--file", self.folder / "backup")

    def restore(self) -> None:
        self._client("pg_restore", "--clean", "--if-exists", "--single-transaction", self.folder / "backup")

    def _client(self, name: str, *arguments: object) -> None:
        run(self.tools / name, "--host", HUB, "--username", "ribomesh", "--dbname", "postgres", *arguments)

    def _tool(self, name: str, *arguments: object) -> None:
        run("runuser", "-u", "postgres", "--", self.tools / name, "-D", self.folder / "db", *arguments, cwd=self.folder)


class Minio:
    """An S3 server with one bucket."""

    USER, SECRET, REGION = "ribomesh", "only-for-this-test", "us-east-1"

    def __init__(self, folder: Path) -> None:
        if not (program := shutil.which("minio")):
            sys.exit("chaos: minio is not on the PATH")
        (folder / BUCKET).mkdir(parents=True)
        self._command = [program, "server", "--quiet", "--address", f"{HUB}:{S3_PORT}", "--certs-dir", f"{folder}.certs", str(folder)]
        self._log = Path(f"{folder}.log")
        self.endpoint = f"http://{HUB}:{S3_PORT}"
        self.flags = ["--store", f"s3://{BUCKET}/store", "--s3-outputs", f"s3://{BUCKET}/results"]
        self.variables = {
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_ACCESS_KEY_ID": self.USER,
            "AWS_SECRET_ACCESS_KEY": self.SECRET,
            "AWS_REGION": self.REGION,
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        self._start()

    def read(self, url: str) -> bytes:
        signing = ["--aws-sigv4", f"aws:amz:{self.REGION}:s3", "--user", f"{self.USER}:{self.SECRET}"]
        request = ["--header", "x-amz-content-sha256: UNSIGNED-PAYLOAD", f"{self.endpoint}/{url.removeprefix('s3://')}"]
        return subprocess.run(["curl", "--fail", "--silent", "--noproxy", "*", *signing, *request], capture_output=True, check=True).stdout

    @contextlib.contextmanager
    def killed(self) -> Iterator[None]:
        self.stop()
        yield
        self._start()

    @contextlib.contextmanager
    def frozen(self) -> Iterator[None]:
        self._process.send_signal(signal.SIGSTOP)
        yield
        self._process.send_signal(signal.SIGCONT)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()

    def _start(self) -> None:
        settings = {"MINIO_UPDATE": "off", "MINIO_BROWSER": "off", "MINIO_ROOT_USER": self.USER, "MINIO_ROOT_PASSWORD": self.SECRET}
        with open(self._log, "ab") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log, env=os.environ | settings)


@dataclass(eq=False)
class Node:
    role: str
    number: int
    address: str
    process: subprocess.Popen[bytes] | None = None

    @property
    def host(self) -> str:
        """As on Kubernetes, only a seed has a name. Akka's leader is the lowest host, and so never a seed."""
        return str(self) if self.role == "seed" else self.address

    @property
    def link(self) -> str:
        return f"link{self.number}"

    @property
    def namespace(self) -> str:
        return f"node{self.number}"

    def __str__(self) -> str:
        return f"{self.role}-{self.number}"


class Cluster:
    """With PostgreSQL it has three seeds and two coordinators, and with SQLite one of each. A node that is downed is started again."""

    def __init__(self, tool: Path, folder: Path, with_postgres: bool, on_s3: bool = False, workers: int = 2) -> None:
        self.tool, self.folder, self.data = tool, folder, folder / "data"
        self.data.mkdir()
        run("mount", "-t", "tmpfs", "-o", "size=256m", "tmpfs", self.data)
        self.postgres = Postgres(folder / "postgres") if with_postgres else None
        self.minio = Minio(folder / "minio") if on_s3 else None
        roles = ["seed"] * (3 if with_postgres else 1) + ["coordinator"] * (2 if with_postgres else 1) + ["worker"] * workers
        self._numbers = itertools.count()
        self._addresses = {True: iter(range(100, 200)), False: iter(range(200, 255))}
        self._wired: list[Node] = []
        self.nodes = [self.wire(role) for role in roles]
        self.publish_names(self.nodes)
        self.servers = [f"http://{node.address}:{HTTP_PORT}" for node in self.having("coordinator")]
        self.surprises: list[str] = []
        self._lock = threading.RLock()
        self._http = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def having(self, role: str) -> list[Node]:
        return [node for node in self.nodes if node.role == role]

    def set_frame_delay(self, milliseconds: int) -> None:
        (self.folder / "next-delay").write_text(str(milliseconds))
        (self.folder / "next-delay").replace(self.folder / "delay")

    def start(self, *nodes: Node) -> None:
        environment = os.environ | {"RIBOMESH_TEST_DELAY_FILE": str(self.folder / "delay"), "RIBOMESH_INSECURE": "true"}
        for node in nodes:
            with self._lock, open(self.folder / f"{node}.log", "ab") as log:
                log.write(f"{STARTED}\n".encode())
                log.flush()
                keys = self.minio.variables if self.minio and node.role == "coordinator" else {}
                node.process = subprocess.Popen(self._command(node), stdout=log, stderr=log, env=environment | keys)
                threading.Thread(target=self._supervise, args=(node, node.process), daemon=True).start()

    def stop(self, *nodes: Node, how: signal.Signals = signal.SIGKILL) -> None:
        with self._lock:
            stopping = [node.process for node in nodes if node.process]
            for node in nodes:
                node.process = None
        for process in stopping:
            process.send_signal(how)
        for process in stopping:
            process.wait(timeout=120)

    def signal(self, node: Node, how: signal.Signals) -> None:
        with self._lock:
            assert node.process
            node.process.send_signal(how)

    def connect(self, nodes: list[Node], bridge: str) -> None:
        for node in nodes:
            run("ip", "link", "set", node.link, "master", bridge)

    def silence(self, node: Node, towards: Node | None = None, undo: bool = False) -> None:
        """Drops all TCP that leaves the node's present address. Others get no refusal, as from a machine or a pod that has gone."""
        target = ["to", towards.address] if towards else []
        run("ip", "-n", node.namespace, "rule", "del" if undo else "add", "from", node.address, *target, "ipproto", "tcp", "blackhole")

    def vanish(self, node: Node) -> None:
        self.silence(node)
        self.stop(node)

    def readdress(self, node: Node) -> None:
        """Gives a node that has vanished a new address. The old one stays silent."""
        node.address = self._next_address(in_front=False)
        run("ip", "-n", node.namespace, "address", "add", f"{node.address}/24", "dev", "eth0")
        run("ip", "-n", node.namespace, "route", "replace", "10.77.0.0/24", "dev", "eth0", "src", node.address)

    def publish_names(self, readers: list[Node]) -> None:
        """Each node has a hosts file of its own, so that its names can be stale."""
        lines = "".join(f"{seed.address} {seed.host}\n" for seed in self.having("seed"))
        for node in readers:
            with open(self.folder / f"{node}.hosts", "r+", encoding="ascii") as hosts:
                hosts.write(f"127.0.0.1 localhost\n{lines}")

    def log_of(self, node: Node) -> str:
        return (self.folder / f"{node}.log").read_text()

    def joins(self, node: Node) -> int:
        return self.log_of(node).count("joined the cluster")

    def is_member(self, node: Node) -> bool:
        """Whether the process that runs now has joined, and has not given up since."""
        log = self.log_of(node)
        return log.rfind("joined the cluster") > max(log.rfind("will join again"), log.rfind(STARTED))

    def status(self, job: str) -> dict | None:
        return self.get(f"jobs/{job}")

    def get(self, route: str) -> Any:
        """The answer of the first running coordinator that gives one."""
        for node in self.having("coordinator"):
            try:
                if node.process:
                    with self._http.open(f"http://{node.address}:{HTTP_PORT}/api/v1/{route}", timeout=10) as answer:
                        return json.load(answer)
            except OSError:
                continue
        return None

    def close(self) -> None:
        self.stop(*self._wired)
        if self.postgres:
            self.postgres.stop()
        if self.minio:
            self.minio.stop()
        for node in self._wired:
            run("ip", "link", "delete", node.link)
            run("ip", "netns", "delete", node.namespace)
        run("ip", "neighbour", "flush", "dev", "mainland")
        run("umount", "--lazy", self.data)

    def wire(self, role: str, in_front: bool = False) -> Node:
        """Makes a place for a node, which is not yet among `nodes`. Those in front have the lower addresses."""
        node = Node(role, next(self._numbers), self._next_address(in_front))
        self._wired.append(node)
        (self.folder / f"{node}.hosts").touch()
        run("ip", "netns", "add", node.namespace)
        run("ip", "link", "add", node.link, "type", "veth", "peer", "name", "eth0", "netns", node.namespace)
        run("ip", "link", "set", node.link, "master", "mainland", "up")
        run("ip", "-n", node.namespace, "address", "add", f"{node.address}/24", "dev", "eth0")
        for device in ("lo", "eth0"):
            run("ip", "-n", node.namespace, "link", "set", device, "up")
        return node

    def _next_address(self, in_front: bool) -> str:
        return f"10.77.0.{next(self._addresses[in_front])}"

    def _command(self, node: Node) -> list[str]:
        seeds = ",".join(f"{seed.host}:{NODE_PORT}" for seed in self.having("seed"))
        own = {
            "seed": [],
            "coordinator": ["--http-port", HTTP_PORT, "--data", self.data, *(["--db", self.postgres.connection] if self.postgres else [])],
            "worker": ["--data", self.folder / str(node), "--threads", 1],
        }[node.role] + (self.minio.flags if self.minio and node.role == "coordinator" else [])
        common = ["--host", node.host, "--bind", node.address, "--port", NODE_PORT, "--seeds", seeds]
        with_own_hosts = ["sh", "-c", 'mount --bind "$0" /etc/hosts && exec "$@"', self.folder / f"{node}.hosts"]
        return [str(word) for word in ("ip", "netns", "exec", node.namespace, *with_own_hosts, self.tool, node.role, *common, *own)]

    def _supervise(self, node: Node, process: subprocess.Popen[bytes]) -> None:
        code = process.wait()
        time.sleep(0.5)
        with self._lock:
            if node.process is process:
                if code != DOWNED:
                    self.surprises.append(f"{node} exited with {code}")
                self.start(node)
