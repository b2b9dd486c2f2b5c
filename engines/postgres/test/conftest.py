"""A cluster in a temporary folder for each pg_config in PG_CONFIGS, with the module built for it."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

HERE = Path(__file__).parent
# The server refuses to run as root.
USER = "nobody" if os.geteuid() == 0 else None


class Cluster:
    def __init__(self, pg_config, folder):
        self.pg_config, self.folder = pg_config, folder
        self.programs = Path(subprocess.check_output([pg_config, "--bindir"], text=True).strip())
        self.settings = os.environ | {
            "LOCPATH": str(folder),
            "PGHOST": str(folder),
            "PGUSER": "test",
        }

    def run(self, program, *arguments, **settings):
        subprocess.run(
            [self.programs / program, *arguments],
            user=USER,
            cwd=self.folder,
            env=self.settings | settings,
            check=True,
        )

    def make(self, *arguments):
        command = [
            "make",
            "-s",
            "-C",
            HERE.parent,
            f"PG_CONFIG={self.pg_config}",
            "COPT=-Werror",
            *arguments,
        ]
        subprocess.run(command, env=self.settings, check=True)

    def start(self):
        self.make("install", f"DESTDIR={self.folder}/installed")
        shutil.copy(next(self.folder.glob("installed/**/pg_pss.so")), self.folder)
        faults = self.folder / "faults.so"
        subprocess.run(
            ["cc", "-Wall", "-Werror", "-shared", "-fPIC", HERE / "faults.c", "-o", faults],
            check=True,
        )
        subprocess.run(
            ["localedef", "-i", "en_US", "-f", "UTF-8", self.folder / "en_US.UTF-8"], check=True
        )
        (self.folder / "space").mkdir()
        for path in [self.folder, self.folder / "space"] if USER else []:
            shutil.chown(path, USER)
        self.run(
            "initdb", "-D", "data", "-U", "test", "-E", "UTF8", "--locale=en_US.UTF-8", "--no-sync"
        )
        with (self.folder / "data/postgresql.conf").open("a") as file:
            print(
                f"listen_addresses = ''\nunix_socket_directories = '{self.folder}'\ndynamic_library_path = '$libdir:{self.folder}'",
                file=file,
            )
            print("fsync = off\njit = off\nmax_parallel_workers_per_gather = 0", file=file)
        self.run("pg_ctl", "-D", "data", "-l", "log", "-w", "start", LD_PRELOAD=str(faults))

    def temporary_files(self):
        return [
            path
            for folder in ("data/base/pgsql_tmp", "space")
            for path in (self.folder / folder).rglob("pgsql_tmp?*")
        ]


class Session:
    def __init__(self, cluster, database="postgres"):
        self.connection = psycopg.connect(
            host=str(cluster.folder),
            user="test",
            dbname=database,
            autocommit=True,
            prepare_threshold=None,
        )
        self.notices, self.pid = [], self.connection.info.backend_pid
        self.connection.add_notice_handler(
            lambda notice: self.notices.append(notice.message_primary)
        )
        self("LOAD 'pg_pss'; SET client_min_messages = debug1")

    def __call__(self, query):
        self.notices.clear()
        cursor = self.connection.execute(query)
        return cursor.fetchall() if cursor.description else None

    def spaces(self):
        """Where pss sorted each node of the last statement."""
        return re.findall(r"Sort Method: pss  (Memory|Disk)", "\n".join(self.notices))

    def compare(self, query):
        """Asserts that the module changes no row, and returns where pss sorted."""
        self("SET pg_pss.enabled = off")
        expected = self(query)
        assert not self.spaces()
        self("SET pg_pss.enabled = on")
        is_same = self(query) == expected
        assert is_same, query
        return self.spaces()


@pytest.fixture(scope="session", params=os.environ.get("PG_CONFIGS", "pg_config").split())
def cluster(request):
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(request.param, Path(folder))
        cluster.start()
        try:
            Session(cluster)((HERE / "tables.sql").read_text())
            yield cluster
        finally:
            cluster.run("pg_ctl", "-D", "data", "-m", "immediate", "stop")
        assert not re.search("terminated by signal|WARNING", (cluster.folder / "log").read_text())


@pytest.fixture
def connect(cluster):
    sessions = []

    def connect(database="postgres"):
        sessions.append(Session(cluster, database))
        return sessions[-1]

    yield connect
    for session in sessions:
        session.connection.close()


@pytest.fixture
def sql(connect):
    return connect()
