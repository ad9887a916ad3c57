"""Runs Carrel on loopback, on a new SQLite repository."""

import os
import re
import secrets
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from api import Api
from bench import Bench

ADMIN = "admin@example.org"
PATIENCE_SECONDS = 60


class Server:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._password = secrets.token_hex(12)
        # The port is the system's choice at first, and stays through restarts.
        self.address = "127.0.0.1:0"
        self.process = self._spawn()

    def _spawn(self) -> subprocess.Popen[str]:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("CARREL_")}
        own = {"CARREL_ADMIN_EMAIL": ADMIN, "CARREL_ADMIN_PASSWORD": self._password, "CARREL_LOG": "warn"}
        return subprocess.Popen(
            [self._bench.binary, "serve", "--listen", self.address, "--data", self._bench.scratch / "data"],
            env=inherited | own,
            stdout=subprocess.PIPE,
            text=True,
        )

    def wait_until_listening(self) -> None:
        watchdog = threading.Timer(PATIENCE_SECONDS, self.process.kill)
        watchdog.start()
        try:
            for line in self.process.stdout or ():
                if listening := re.search(r"Listening +(\S+)", line):
                    self.address = listening[1]
                    return
        finally:
            watchdog.cancel()
        raise RuntimeError("Carrel did not start")

    def kill(self) -> None:
        self.process.kill()
        self.process.communicate()

    def start_again(self) -> None:
        self.process = self._spawn()
        self.wait_until_listening()

    def anonymous(self) -> Api:
        return Api(self.address)

    def admin(self) -> Api:
        return Api(self.address).log_in(ADMIN, self._password)


@contextmanager
def running(bench: Bench) -> Iterator[Server]:
    server = Server(bench)
    try:
        server.wait_until_listening()
        yield server
    finally:
        server.kill()
