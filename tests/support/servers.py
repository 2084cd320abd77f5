"""Real servers on loopback, for tests and benchmarks. Each is a context manager, and stops only what it started."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
import psutil

T = TypeVar("T")

ROOT = Path(__file__).parents[2]
_MEMORY = Path("/dev/shm")


def wait_until(condition: Callable[[], T | None], seconds: float = 120, what: str = "the condition") -> T:
    """The first true value of `condition`. The deadline is generous, since it matters only when a test fails."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(0.03)
    return value


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def environment_with(settings: Mapping[str, object]) -> dict[str, str]:
    """This process's environment with only these settings of omniprice's: `api_keys` sets OMNIPRICE_API_KEYS."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("OMNIPRICE_")}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # without bytecode, each process takes twice as long to start
    return inherited | {f"OMNIPRICE_{name.upper()}": str(value) for name, value in settings.items()}


def run_command(*arguments: str, **settings: object) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "omniprice", *arguments]
    return subprocess.run(command, env=environment_with(settings), cwd=ROOT, capture_output=True, text=True, timeout=90)


def send_to_all(processes: Iterable[psutil.Process], number: signal.Signals) -> None:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def solvers_of(pid: int) -> list[psutil.Process]:
    children = psutil.Process(pid).children()
    return [child for child in children if not is_gone(child) and "worker.child" in child.cmdline()]


def is_gone(process: psutil.Process) -> bool:
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def installed(program: str) -> str:
    """The path of a program from the system's packages. Without it a test is skipped, but fails in CI."""
    import pytest

    off_the_path = os.pathsep.join(["/usr/sbin", *map(str, Path("/usr/lib/postgresql").glob("*/bin"))])  # on Debian
    if not (path := shutil.which(program) or shutil.which(program, path=off_the_path)):
        in_ci = os.environ.get("CI", "").lower() in ("true", "1")
        (pytest.fail if in_ci else pytest.skip)(f"This test needs {program}: install it.")
    return str(path)


class Server:
    """A process with a folder and a log. It can be stopped or killed, and started again."""

    stop_signal = signal.SIGTERM
    process: subprocess.Popen[bytes]

    def __init__(self, parent: Path | None = None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="omniprice-test-", dir=parent))
        self._log_path = self.folder / "log"

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_error: object) -> None:
        if hasattr(self, "process"):
            self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def log(self) -> str:
        return self._log_path.read_text()

    def start(self) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        self.process.send_signal(signal.SIGCONT)
        self.process.send_signal(self.stop_signal)
        try:
            self.process.wait(30)
        finally:
            self.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def _launch(self, command: Sequence[object], is_ready: Callable[[], bool], **options: Any) -> None:
        with self._log_path.open("ab") as log:
            self.process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log, **options)
        wait_until(lambda: self.process.poll() is not None or is_ready(), what=f"{command[0]} to start")
        if self.process.poll() is not None:
            raise RuntimeError(f"{command} ended at once:\n{self.log}")


class Postgres(Server):
    stop_signal = signal.SIGINT  # a fast shutdown, which does not wait for clients

    def __init__(self, durable: bool = False) -> None:
        # Each database is some 300 files, which a disk can take a second to delete.
        has_room = _MEMORY.is_dir() and shutil.disk_usage(_MEMORY).free > 2**31
        super().__init__(_MEMORY if has_room and not durable else None)
        self.port, self._durable = free_port(), durable
        self._programs = Path(installed("initdb")).resolve().parent
        self._as_user: dict[str, Any] = {"cwd": self.folder}
        if os.geteuid() == 0:  # PostgreSQL refuses root
            shutil.chown(self.folder, "nobody")
            self._as_user["user"] = "nobody"

    def start(self) -> None:
        data = self.folder / "data"
        if not data.exists():
            settings = ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"]
            create = [str(self._programs / "initdb"), str(data), *settings]
            subprocess.run(create, check=True, stdout=subprocess.DEVNULL, **self._as_user)
        options = ["-h", "127.0.0.1", "-p", self.port, "-k", "", "-c", f"fsync={self._durable}"]
        self._launch([self._programs / "postgres", "-D", data, *options], self._answers, **self._as_user)

    def new_database(self, encoding: str = "UTF8") -> str:
        """The URL of an empty database."""
        name = f"test_{uuid.uuid4().hex}"
        self._execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}'")
        return self._url(name)

    def add_user(self, name: str) -> None:
        self._execute(f"CREATE ROLE {name} LOGIN SUPERUSER")

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Connections stay open, and nothing answers on them."""
        postmaster = psutil.Process(self.process.pid)
        postmaster.suspend()
        processes = [*postmaster.children(), postmaster]
        send_to_all(processes, signal.SIGSTOP)
        try:
            yield
        finally:
            send_to_all(processes, signal.SIGCONT)

    def restore(self, url: str, dump: Path) -> None:
        command = [str(self._programs / "psql"), "--quiet", "--set", "ON_ERROR_STOP=1", "--file", str(dump), url]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    def _url(self, database: str) -> str:
        return f"postgresql://postgres@127.0.0.1:{self.port}/{database}"

    def _execute(self, statement: str) -> None:
        import psycopg

        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(statement.encode())

    def _answers(self) -> bool:
        import psycopg

        with suppress(psycopg.OperationalError):
            self._execute("SELECT 1")
            return True
        return False


class PgBouncer(Server):
    """In transaction mode, with so few sessions that clients keep getting each other's."""

    def __init__(self, postgres: Postgres) -> None:
        super().__init__()
        self.port, self._postgres = free_port(), postgres

    def start(self) -> None:
        (self.folder / "users").write_text('"postgres" ""')
        (self.folder / "ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self._postgres.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = trust\nauth_file = users\npool_mode = transaction\ndefault_pool_size = 2\n"
        )
        self.folder.chmod(0o755)
        user = "nobody" if os.geteuid() == 0 else None  # it refuses root
        self._launch([installed("pgbouncer"), "ini"], lambda: _accepts(self.port), cwd=self.folder, user=user)

    def new_database(self, encoding: str = "UTF8") -> str:
        return self._postgres.new_database(encoding).replace(f":{self._postgres.port}/", f":{self.port}/")


class Redis(Server):
    """Keeps nothing across a restart."""

    def __init__(self) -> None:
        super().__init__()
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self) -> None:
        program = installed("redis-server")
        command = [program, "--bind", "127.0.0.1", "--port", self.port, "--save", "", "--dir", self.folder]
        self._launch(command, lambda: _accepts(self.port))


class _Omniprice(Server):
    def __init__(self, **settings: object) -> None:
        super().__init__()
        self.settings = {"data_dir": self.folder, "shutdown_grace_seconds": 0, **settings}

    def solvers(self) -> list[psutil.Process]:
        return solvers_of(self.process.pid)

    def stop_like_systemd(self) -> None:
        """SIGTERM to every process of the service."""
        main = psutil.Process(self.process.pid)
        send_to_all([*main.children(recursive=True), main], signal.SIGTERM)
        self.process.wait(60)

    def _run(self, arguments: Sequence[object], is_ready: Callable[[], bool]) -> None:
        command = [sys.executable, "-m", "omniprice", *arguments]
        self._launch(command, is_ready, env=environment_with(self.settings), cwd=self.folder)


class Gateway(_Omniprice):
    """`omniprice serve`. Keywords are settings; with none, it is the embedded default in a folder of its own."""

    def __init__(self, **settings: object) -> None:
        super().__init__(**settings)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self) -> None:
        self._run(["serve", "--port", self.port], self._answers)

    def client(self, key: str | None = None) -> httpx.Client:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=60, transport=httpx.HTTPTransport(verify=False))

    def _answers(self) -> bool:
        with suppress(httpx.TransportError), self.client() as client:
            return client.get("/healthz", timeout=2).is_success
        return False


class Worker(_Omniprice):
    """`omniprice worker`. Keywords are settings."""

    def start(self) -> None:
        earlier_starts = self.log.count("worker_started") if self._log_path.exists() else 0
        self._run(["worker"], lambda: self.log.count("worker_started") > earlier_starts)


def migrated(database_url: str) -> str:
    from storage.database import Database

    database = Database(database_url)
    database.migrate()
    database.engine.dispose()
    return database_url


def _accepts(port: int) -> bool:
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False
