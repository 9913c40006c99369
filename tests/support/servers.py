"""Real influxd and mosquitto processes on free loopback ports."""

import base64
import json
import os
import shutil
import socket
import ssl
import subprocess
import time
import urllib.parse
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest


def wait_until(condition, what="the condition", timeout=60.0, every=0.03):
    """Polls until `condition()` is true, and returns what it gave."""
    deadline = time.monotonic() + timeout
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout:g} s for {what}")
        time.sleep(every)
    return found


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def program(name):
    """The path of an installed program. Without it a test is skipped, except in CI, where that would hide a gap."""
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return found


def make_certificate(folder):
    """A self-signed certificate for 127.0.0.1 and localhost, which is its own CA, and its key."""
    certificate, key = Path(folder, "server.crt"), Path(folder, "server.key")
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=localhost"
    names = "subjectAltName=IP:127.0.0.1,DNS:localhost"
    command = [program("openssl"), *request.split(), "-addext", names, "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key


@contextmanager
def paused(child):
    process = psutil.Process(child.pid)
    process.suspend()
    try:
        wait_until(lambda: process.status() == psutil.STATUS_STOPPED, "the process to hang")
        yield
    finally:
        process.resume()


class Server:
    """A server that keeps its port and its files across restarts."""

    def __init__(self, folder, name, tls):
        self.program = program(name)
        self.port = free_port()
        self.folder = Path(folder, f"{name}-{self.port}")
        self.folder.mkdir(parents=True)
        self.log = self.folder / "server.log"
        self.certificate, self.key = make_certificate(self.folder) if tls else (None, None)
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command(), stdout=log, stderr=log)
        try:
            wait_until(self._answers, f"{self.program} to start")
        except BaseException:
            self.kill()
            raise
        return self

    def stop(self):
        if self.process is not None:
            self.process.terminate()
            self.process.wait(60)

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait(60)

    def restart(self):
        self.stop()
        self.start()

    def paused(self):
        """The server hangs: connections are accepted and never answered."""
        return paused(self.process)

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text(encoding="utf-8", errors="replace")[-2000:]
        try:
            self._knock()
        except OSError:
            return False
        return True

    def _write(self, name, text):
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return path


class Influxd(Server):
    """`http` and `data` are extra lines for those sections of its configuration."""

    USER, PASSWORD = "admin", "test-password"

    def __init__(self, folder, *, auth=False, tls=False, http="", data=""):
        super().__init__(folder, "influxd", tls)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        self._auth, self._needs_user, self._http, self._data = auth, auth, http, data
        if tls:
            self._http += f"\nhttps-enabled = true\nhttps-certificate = '{self.certificate}'"
            self._http += f"\nhttps-private-key = '{self.key}'"
        context = ssl.create_default_context(cafile=self.certificate) if tls else None
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=context)
        )

    def start(self):
        super().start()
        if self._needs_user:
            self.query(f"CREATE USER {self.USER} WITH PASSWORD '{self.PASSWORD}' WITH ALL PRIVILEGES")
            self._needs_user = False
        return self

    def query(self, statement, database=""):
        """The series that one statement returns, with times in ms. A database that is not there yet has none."""
        form = urllib.parse.urlencode({"q": statement, "db": database, "epoch": "ms"})
        result = json.loads(self._post("/query", form))["results"][0]
        assert "error" not in result or "database not found" in result["error"], result["error"]
        return result.get("series", [])

    def write(self, lines, database):
        self._post("/write?" + urllib.parse.urlencode({"db": database, "precision": "ms"}), lines)

    def _post(self, path, text):
        login = base64.b64encode(f"{self.USER}:{self.PASSWORD}".encode()).decode()
        headers = {"Authorization": f"Basic {login}"} if self._auth else {}
        with self._opener.open(urllib.request.Request(self.url + path, text.encode(), headers), timeout=60) as reply:
            return reply.read()

    def _knock(self):
        self._opener.open(self.url + "/ping", timeout=5).close()

    def _command(self):
        config = f"""
            reporting-disabled = true
            reporting-enabled = false
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = '{self.folder / "meta"}'
            [data]
            dir = '{self.folder / "data"}'
            wal-dir = '{self.folder / "wal"}'
            query-log-enabled = false
            {self._data}
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self.port}"
            log-enabled = false
            auth-enabled = {str(self._auth).lower()}
            {self._http}
        """
        return [self.program, "-config", self._write("influxdb.conf", config)]


class Mosquitto(Server):
    """`users` maps names to passwords, and shuts out everyone else. `config` is extra lines of configuration."""

    def __init__(self, folder, *, users=None, tls=False, persistence=False, config=""):
        super().__init__(folder, "mosquitto", tls)
        # Started by root, it would change to a user who cannot read the test's folder.
        lines = ["user root", f"listener {self.port} 127.0.0.1", f"allow_anonymous {str(not users).lower()}"]
        if tls:
            lines += [f"certfile {self.certificate}", f"keyfile {self.key}"]
        if users:
            passwords = self._write("passwords", "".join(f"{name}:{word}\n" for name, word in users.items()))
            subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
            lines.append(f"password_file {passwords}")
        if persistence:
            lines += ["persistence true", f"persistence_location {self.folder}/"]
        self.config = self._write("mosquitto.conf", "\n".join([*lines, config, ""]))

    def _knock(self):
        socket.create_connection(("127.0.0.1", self.port), timeout=5).close()

    def _command(self):
        return [self.program, "-c", self.config]
