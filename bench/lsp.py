"""A small client for language servers, which also watches their memory and CPU time (Linux)."""

import json
import os
import queue
import re
import shlex
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlparse

SERVERS = {
    "pyglass": "node dist/cli.js lsp --stdio",
    "ty": "ty server",
    "pyrefly": "pyrefly lsp",
    "pyright": "pyright-langserver --stdio",
}
MEMORY_LIMIT_MB = 8000
IDLE_SECONDS = 0.4
CANCELLED = (-32800, -32801, -32802)

Site = tuple[str, int]  # path, line from 0
Row = dict[str, Any]


class Failure(Exception):
    """The server timed out, ended or gave too little."""


class Refusal(Failure):
    """It answered one question with an error, and goes on."""


def read(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")


class Server:
    """One run of a server: a small LSP client, and a watch on its processes."""

    def __init__(self, command: str, cache: str, timeout: float) -> None:
        self.started = time.monotonic()
        self.deadline = self.started + timeout
        self.process = subprocess.Popen(
            shlex.split(command),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "XDG_CACHE_HOME": cache},
            start_new_session=True,
        )
        self.inbox: queue.Queue[Row | None] = queue.Queue()
        self.outbox: queue.Queue[bytes] = queue.Queue()
        self.versions: dict[Path, int] = {}
        self.last_id = 0
        self.rss = self.cpu = 0.0
        for job in (self.listen, self.write, self.watch):
            threading.Thread(target=job, daemon=True).start()

    def listen(self) -> None:
        stream, length = self.process.stdout, 0
        assert stream
        with suppress(ValueError):
            while line := stream.readline():
                if line.lower().startswith(b"content-length:"):
                    length = int(line.split(b":")[1])
                elif not line.strip():
                    message = json.loads(stream.read(length))
                    if "method" not in message:
                        self.inbox.put(message)
                    elif "id" in message:
                        asks = message["method"] == "workspace/configuration"
                        self.send(id=message["id"], result=[{} for _ in message["params"]["items"]] if asks else None)
        self.inbox.put(None)

    def write(self) -> None:
        """A thread of its own, so that a server that stops reading cannot block the timeout."""
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as stream:
            while body := self.outbox.get():
                stream.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
                stream.flush()

    def watch(self) -> None:
        while self.process.returncode is None:
            self.sample()
            if self.rss > MEMORY_LIMIT_MB:
                self.kill()
            time.sleep(0.2)

    def sample(self) -> float:
        """Updates peak memory and CPU time, and returns the latter."""
        ticks = kilobytes = 0
        for pid in filter(str.isdigit, os.listdir("/proc")):
            with suppress(OSError, IndexError):
                if os.getsid(int(pid)) == self.process.pid:
                    ticks += sum(map(int, read(Path(f"/proc/{pid}/stat")).rsplit(")", 1)[1].split()[11:15]))
                    kilobytes += int(re.findall(r"VmHWM:\s*(\d+)", read(Path(f"/proc/{pid}/status")))[0])
        self.rss = max(self.rss, kilobytes / 1024)
        self.cpu = max(self.cpu, ticks / os.sysconf("SC_CLK_TCK"))
        return self.cpu

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)

    def send(self, **message: Any) -> None:
        self.outbox.put(json.dumps({"jsonrpc": "2.0", **message}).encode())

    def time_left(self) -> float:
        if time.monotonic() >= self.deadline:
            raise Failure("timeout")
        return self.deadline - time.monotonic()

    def request(self, method: str, params: Row | None) -> Row:
        self.last_id += 1
        self.send(id=self.last_id, method=method, **({"params": params} if params else {}))
        while True:
            with suppress(queue.Empty):
                reply = self.inbox.get(timeout=max(self.time_left(), 0))
                if reply is None:
                    raise Failure("over the memory limit" if self.rss > MEMORY_LIMIT_MB else "server ended")
                if reply.get("id") == self.last_id:
                    return reply

    def show(self, file: Path, added: str = "") -> None:
        """Opens the file; or, with `added`, changes the open text. The disk is never written."""
        document = {"uri": file.as_uri(), "version": self.versions.get(file, 0) + 1}
        if file not in self.versions:
            opened = {**document, "languageId": "python", "text": read(file)}
            self.send(method="textDocument/didOpen", params={"textDocument": opened})
        elif added:
            change = {"textDocument": document, "contentChanges": [{"text": read(file) + added}]}
            self.send(method="textDocument/didChange", params=change)
        self.versions[file] = document["version"]

    def ask(self, method: str, file: Path, line: int, column: int, **more: Any) -> tuple[list[Site], float]:
        """The places that a question about a position gives, and the moment they came. A cancelled one is asked again."""
        self.show(file)
        params = {"textDocument": {"uri": file.as_uri()}, "position": {"line": line, "character": column}, **more}
        while error := (reply := self.request(f"textDocument/{method}", params)).get("error"):
            if error["code"] not in CANCELLED:
                raise Refusal(f"error {error['code']}")
            time.sleep(0.002)
        moment = time.monotonic()
        result = reply.get("result") or []
        places = result if isinstance(result, list) else [result]
        return [(unquote(urlparse(p["uri"]).path), p["range"]["start"]["line"]) for p in places], moment

    def idles(self) -> float:
        """The moment that the server's background work ended."""
        while True:
            self.time_left()
            moment, before = time.monotonic(), self.sample()
            time.sleep(IDLE_SECONDS)
            if self.sample() - before <= 0.02:
                return moment


@contextmanager
def running(command: str, root: Path, cache: str, timeout: float) -> Iterator[Server]:
    server = Server(command, cache, timeout)
    try:
        # Offering to pull diagnostics, and never doing so, spares the peers their type checking.
        capabilities = {
            "workspace": {"configuration": True, "workspaceFolders": True},
            "textDocument": {"references": {}, "diagnostic": {"dynamicRegistration": True}},
        }
        folders = [{"uri": root.as_uri(), "name": root.name}]
        client = {"processId": os.getpid(), "rootUri": root.as_uri(), "workspaceFolders": folders}
        server.request("initialize", {**client, "capabilities": capabilities})
        server.send(method="initialized", params={})
        yield server
        server.deadline = time.monotonic() + 5  # time to write a cache
        with suppress(Failure, subprocess.TimeoutExpired):
            server.request("shutdown", None)
            server.send(method="exit")
            server.outbox.put(b"")
            server.process.wait(2)
    finally:
        server.kill()
        server.process.wait()
