"""A copy of the project in which to run Snakemake."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import chdir, contextmanager, suppress

import pandas as pd
import yaml

from configs import ROOT, SMALL
from forked import ForkedSnakemake
from nessflow.config.load import load
from nessflow.pipeline.plan import Plan


class Project:
    def __init__(self, root, name="small", env=None):
        self.root, self.results, self.env = root, root / "results" / name, env

    @classmethod
    def fresh(cls, root):
        shutil.copy(ROOT / "Snakefile", root)
        for folder in ("config", "envs", "profiles", "src", "workflow"):
            shutil.copytree(ROOT / folder, root / folder)
        return cls(root)

    @contextmanager
    def started(self, config=SMALL, *flags, name="mine.yaml", from_outside=False):
        """`config` is plain data, or the bytes of the file."""
        content = config if isinstance(config, bytes) else yaml.safe_dump(config).encode()
        (self.root / name).write_bytes(content)
        if from_outside:
            folder = self.root.name
            name, flags = f"{folder}/{name}", (*flags, "-s", f"{folder}/Snakefile", "-d", folder)
        arguments = ["--cores", "2", *flags, "--configfile", name]
        with self._snakemake(arguments, self.root.parent if from_outside else self.root) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    def _snakemake(self, arguments, cwd):
        if not self.env:
            return ForkedSnakemake(arguments, cwd)
        return subprocess.Popen(
            [sys.executable, "-m", "snakemake", *arguments],
            cwd=cwd,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
        )

    def run(self, config=SMALL, *flags, fails=False, **options):
        with self.started(config, *flags, **options) as process:
            output = process.communicate()[0]
        assert bool(process.returncode) == fails, output
        return output

    def logged(self, config=SMALL, *flags, **options):
        """Run with Snakemake's own log of every job, in place of the progress display."""
        return self.run(config, "--printshellcmds", *flags, **options)

    def planned(self, config=SMALL):
        stats = self.run(config, "--dry-run").partition("Job stats:")[2].partition("total")[0]
        return {rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", stats, re.MULTILINE)}

    def outputs(self, config, stage):
        """The stage's files in the cache, as Snakemake names them."""
        with chdir(self.root):
            jobs = Plan(load(config)).jobs.values()
        return [str(job.output) for job in jobs if job.stage == stage]

    def table(self, name):
        read = pd.read_csv if name.endswith(".csv") else pd.read_parquet
        return read(self.results / name)

    def files(self):
        return {path: path.read_bytes() for path in self.results.rglob("*") if path.is_file()}


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "it never came to that"
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.02)


def described_columns():
    """The columns that have a row in the manual, by the name of the file in their heading."""
    manual = (ROOT / "docs" / "reference" / "tables.md").read_text(encoding="utf-8")
    described = {}
    for heading, text in re.findall(r"(?ms)^#+ (.*?)$(.*?)(?=^#|\Z)", manual):
        rows = re.findall(r"(?m)^\| `(\w+)`( ±)? \|.+\|.*\|$", text)
        columns = {name for name, _ in rows} | {f"{name}_err" for name, sign in rows if sign}
        described |= dict.fromkeys(re.findall(r"\w+\.\w+", heading) or [heading], columns)
    return described


def assert_manual_describes(finished, swept=()):
    described = described_columns()
    common = described["Columns that many tables share"] | {*swept}
    for path in (*finished.results.glob("*.csv"), *finished.results.rglob("*.parquet")):
        columns = finished.table(str(path.relative_to(finished.results))).columns
        assert {*columns} - common - described[path.name] == set(), path.name
