"""Show one progress display in place of Snakemake's log of every job.

`ProgressDisplay` is a handler of Snakemake's logger interface. It takes the place of the one that
writes to the terminal, and hands on to that whatever the user has to see. The log file has a
handler of its own, and stays whole.
"""

import logging
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from nessflow.pipeline import paths
from nessflow.pipeline.cost import job_cost
from nessflow.pipeline.job import DISPLAY, Job
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.progress import fraction_done
from nessflow.pipeline.time_left import ExpectedJob, TimeLeft, in_words, progress_bar

ROUTINE_EVENTS = (LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO, LogEvent.RUN_INFO)
# These have no event to tell them by. If Snakemake rewords one, that only adds a line.
ROUTINE_TEXTS = (
    "Building DAG",
    "Using shell",
    "Conda environments: ignored",
    "Assuming unres",
    "Exiting because",
    "Cannot restore",
    "--keep-incomplete",
    "Warning: the following output files of rule observe",  # `simulate` has made them on the way
    "WorkflowError:\nAt least one job",
)
SECONDS_BETWEEN_DRAWS = 0.5
SECONDS_BETWEEN_LINES = 5, 900  # the least and the most, where the output goes to a file


class ProgressDisplay(LogHandlerBase):
    """On a terminal, one line that is drawn again and again. In a file, a line for each tenth."""

    writes_to_stream, has_filter, has_formatter = True, True, True
    writes_to_file = needs_rulegraph = False

    def __init__(self, settings: Any, plan: Plan, is_stopped: Callable[[], bool]) -> None:
        super().__init__(settings, None)
        self._plan, self._stream = plan, sys.stdout if settings.stdout else sys.stderr
        self._plain: logging.Handler | None = None
        self._jobs: dict[int, Job[Any]] = {}  # by Snakemake's number
        self._done = self._total = 0
        self._time_left: TimeLeft | None = None
        self._is_on, self._share = threading.Event(), 0.0
        self._start = self._last_line = time.monotonic()
        self._tenths = -1  # of the last line in a file
        self._is_stopped = is_stopped  # by the user, so that jobs fail for no fault

    def attach(self, logger: logging.Logger) -> None:
        """Take over the terminal, unless the user has asked for more, for less, or for a plugin."""
        given: Any = self.common_settings
        wants_more = given.verbose or given.printshellcmds or given.debug_dag or given.dryrun
        wants_less = {str(each) for each in given.quiet or ()} & {"all", "progress", "rules"}
        plain = [handler for handler in logger.handlers if handler.name == "DefaultStreamHandler"]
        if plain and not (wants_more or wants_less or given.show_failed_logs):
            logger.removeHandler(plain[0])
            logger.addHandler(self)
            self._plain = plain[0]

    def begin(self, jobs: list[Job[Any]], cores: int | None) -> None:
        """Start drawing. `jobs` are all that the config lacks, and a queue has no `cores`."""
        if not self._plain:
            return
        if cores:
            os.environ[DISPLAY] = "1"
        if self._total >= len(jobs):  # or the user has asked for only some of them
            self._time_left = TimeLeft({}, cores or 1)
            self.expect(jobs)
        self._is_on.set()
        threading.Thread(target=self._keep_drawing, daemon=True).start()

    def expect(self, jobs: list[Job[Any]]) -> None:
        """Take note of all the jobs that are left, as when a steered study begins a new round."""
        costs = {j.key: ExpectedJob(j.stage, job_cost(j, self._plan.jobs).seconds) for j in jobs}
        self.acquire()
        if self._time_left:
            self._time_left.expect(costs)
        self.release()

    def end(self) -> None:
        """Clear the line, for the summary to follow."""
        self.acquire()
        self._erase()
        self._is_on.clear()
        os.environ.pop(DISPLAY, None)
        self.release()

    def emit(self, record: Any) -> None:
        """Follow the jobs, and hand on any message that is no routine."""
        event, now = getattr(record, "event", None), time.monotonic()
        if event == LogEvent.RUN_INFO:
            self._total = record.stats.get("total", 0)
        elif event == LogEvent.PROGRESS:
            self._done, self._total = record.done, record.total
        elif event == LogEvent.JOB_INFO and (job := self._job_of(record)):
            self._jobs[record.jobid] = job
            if self._time_left:
                self._time_left.start(job.key, now)
        elif event == LogEvent.JOB_FINISHED and self._time_left and record.job_id in self._jobs:
            self._time_left.finish(self._jobs[record.job_id].key, now)
        if self._plain and not self._is_routine(record, event):
            self._erase()
            self._plain.handle(record)

    def _job_of(self, record: Any) -> Job[Any] | None:
        """Each of nessflow's jobs has a log that is named by its key."""
        return self._plan.jobs.get(Path(record.log[0]).stem) if record.log else None

    def _is_routine(self, record: Any, event: LogEvent | None) -> bool:
        text = str(record.msg)
        if event == LogEvent.JOB_ERROR:  # the run ends with the messages that jobs have left
            job, is_last = self._job_of(record), record.rule_name.endswith("report_failed_cases")
            return self._is_stopped() or is_last or bool(job and job.failure.exists())
        if event == LogEvent.ERROR and "CalledProcessError" in text:  # a JOB_ERROR follows
            return self._is_stopped() or str(paths.WORKFLOW) in text
        is_chatter = self._is_on.is_set() and record.levelno < logging.WARNING
        return is_chatter or event in ROUTINE_EVENTS or text.startswith(ROUTINE_TEXTS)

    def _keep_drawing(self) -> None:
        while self._is_on.is_set():
            self.acquire()
            try:
                if self._is_on.is_set():
                    self._draw(time.monotonic())
            except OSError:  # the reader of the output has gone
                return
            finally:
                self.release()
            time.sleep(SECONDS_BETWEEN_DRAWS)

    def _draw(self, now: float) -> None:
        share, left = self._done / max(1, self._total), ""
        if estimate := self._time_left:
            fractions = {key: fraction_done(self._plan.jobs[key]) for key in estimate.running}
            seconds = estimate.seconds(fractions, now)
            share = (now - self._start) / (now - self._start + seconds)
            left = f", about {in_words(seconds)} left"
        if choosing := [name for name in self._plan.steerings if self._plan.next_choice(name)]:
            number = 1 + max(self._plan.steerings[name].round.number for name in choosing)
            share, left = 0, f"{left} in round {number} of choosing the runs"
        self._share = max(self._share, share)  # a bar that shrinks would only puzzle
        line = f"{progress_bar(self._share)} {self._done} of {self._total} jobs done{left}"
        least, most = SECONDS_BETWEEN_LINES
        is_new = int(10 * self._share) > self._tenths or (choosing and now - self._last_line > 60)
        is_due = is_new and now - self._last_line > least
        if self._stream.isatty():
            width = shutil.get_terminal_size().columns - 1
            print(f"\r\x1b[K{line[:width]}", end="\r", file=self._stream, flush=True)
        elif is_due or self._tenths < 0 or now - self._last_line > most:
            self._tenths, self._last_line = int(10 * self._share), now
            print(line, file=self._stream, flush=True)

    def _erase(self) -> None:
        if self._is_on.is_set() and self._stream.isatty():
            print("\r\x1b[K", end="", file=self._stream, flush=True)
