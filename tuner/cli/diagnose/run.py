"""Runs `tuner diagnose` over its files, and prints each outcome as it comes."""

import sys
from collections.abc import Sequence
from contextlib import closing

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from threadpoolctl import threadpool_limits

from tuner.cli.diagnose.job import Job, Outcome, Task
from tuner.cli.diagnose.pool import spread
from tuner.cli.diagnose.table import printable, summary
from tuner.cli.output import console, print_json
from tuner.cli.progress import steps


def run(job: Job, tasks: Sequence[Task], processes: int | None) -> bool:
    """True if no file gave a fault."""
    if len(tasks) == 1:
        with steps() as step, threadpool_limits(1):
            outcome = job(tasks[0], step)
        _print(outcome, several=False)
        return outcome.fault is None
    progress, rows, faults = _progress_bar(), [], 0
    bar = progress.add_task("", total=len(tasks))
    with progress, closing(spread(job, tasks, processes)) as outcomes:
        for outcome in outcomes:
            # The bar steps aside, so that it never ends up between the lines of a result.
            progress.stop()
            _print(outcome, several=True)
            rows.append((outcome.task.file, outcome.summary))
            faults += outcome.fault is not None
            progress.advance(bar)
            progress.start()
    if not job.as_json:
        console().print(summary(rows))
    return not faults


def _progress_bar() -> Progress:
    screen = console(stderr=True)
    return Progress(
        "Diagnosing",
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=screen,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not screen.is_interactive,
    )


def _print(outcome: Outcome, *, several: bool) -> None:
    if isinstance(outcome.result, dict):
        print_json(outcome.result)
    elif outcome.result is not None:
        console().print(outcome.result, *[""] * several, crop=False)
    if outcome.fault:
        print(printable(outcome.fault), file=sys.stderr)
    elif outcome.task.picture:
        print(printable(f"Wrote {outcome.task.picture}"), file=sys.stderr)
