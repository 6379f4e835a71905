"""The work of `tuner diagnose` on one file. All of it can be sent to another process."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import RenderableType

from tuner.cli.diagnose.table import report, summary_row
from tuner.cli.progress import Progress
from tuner.errors import SweepError, TunerError
from tuner.extraction.cauchy.q_estimates import cohn_q_of_sweep, hong_q
from tuner.extraction.checks.backwards import BACKWARDS
from tuner.files.atomic import check_writable, safe_file_name
from tuner.files.sweeps.read import read_recording, read_sweep
from tuner.kinds.table import kind_of
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.session import diagnose
from tuner.tuning.diagnosis import Diagnosis


class Task(NamedTuple):
    file: str
    picture: Path | None


@dataclass(frozen=True)
class Outcome:
    """What became of one file. A picture that cannot be written gives a result and a fault."""

    task: Task
    result: dict[str, Any] | RenderableType | None = None
    summary: tuple[RenderableType, ...] = ()
    fault: str | None = None


@dataclass(frozen=True)
class Job:
    profile: Profile | None
    """Without one, each sweep is diagnosed against the profile that it proposes."""
    reading: Mapping[str, Any]
    """The options of `read_sweep`."""
    method: str
    forward_only: bool
    as_json: bool
    overwrite: bool
    hong_q: float | None

    def __call__(self, task: Task, progress: Progress = lambda step: None) -> Outcome:
        outcome = Outcome(task)
        try:
            sweep = read_sweep(task.file, self.profile, **self.reading)
            sweep = sweep.forward_only() if self.forward_only else sweep
            if self.profile is None:
                diagnosis, outcome = self._without_profile(task, sweep, progress)
            else:
                progress("Diagnosing")
                diagnosis = diagnose(sweep, self.profile, method=self.method)
                outcome = self._outcome(task, diagnosis)
            if task.picture:
                from tuner.plots.diagnosis import plot_diagnosis

                progress("Drawing")
                plot_diagnosis(diagnosis, task.picture, overwrite=self.overwrite)
        except TunerError as error:
            named = Path(task.file).name in str(error)
            return replace(outcome, fault=str(error) if named else f"{task.file}: {error}")
        except Exception as error:
            # Not even a fault of this program's own may cost the other files their results.
            cause = f"{type(error).__name__}: {error}"
            fault = f"{task.file}: internal fault ({cause}). Report it together with this file."
            return replace(outcome, fault=fault)
        return outcome

    def _without_profile(
        self, task: Task, sweep: Sweep, progress: Progress
    ) -> tuple[Diagnosis, Outcome]:
        from tuner.cli.diagnose.first_look import first_look, proposed_keys
        from tuner.cli.init.answers import Answers
        from tuner.cli.init.from_sweep import drafted

        draft = drafted(Answers(name="its proposed profile"), sweep, progress)
        check_kind(draft.profile, self.method, has_resonator=self.hong_q is not None)
        progress("Diagnosing")
        diagnosis = diagnose(sweep, draft.profile, method=self.method)
        # The topology is a guess, and says nothing of which way round the filter is.
        remarks = (remark for remark in diagnosis.remarks if remark != BACKWARDS)
        diagnosis = replace(diagnosis, remarks=(*draft.warnings, *remarks))
        outcome = self._outcome(task, diagnosis)
        assert outcome.result is not None
        if isinstance(outcome.result, dict):
            return diagnosis, replace(outcome, result=outcome.result | proposed_keys(draft))
        shown = first_look(draft, diagnosis, outcome.result, self.reading, task.picture is not None)
        return diagnosis, replace(outcome, result=shown)

    def _outcome(self, task: Task, diagnosis: Diagnosis) -> Outcome:
        estimates = self._q_estimates(diagnosis)
        if not self.as_json:
            return Outcome(task, report(diagnosis, estimates), summary_row(diagnosis))
        return Outcome(
            task, diagnosis.to_dict() | ({"q_estimates": estimates} if estimates else {})
        )

    def _q_estimates(self, diagnosis: Diagnosis) -> dict[str, float | None]:
        if self.method == "fit" and self.hong_q is None:
            return {}
        cohn = cohn_q_of_sweep(diagnosis.sweep, diagnosis.profile.design)
        return {"cohn": cohn if math.isfinite(cohn) else None, "hong": self.hong_q}


def check_kind(profile: Profile, method: str, *, has_resonator: bool) -> None:
    kind = kind_of(profile.design)
    if method not in kind.methods or (has_resonator and not kind.has_resonators):
        raise TunerError(
            f"{profile.name} is a {kind.name}, and --method and --resonator are for a bandpass. "
            "Leave them out."
        )


def plan_tasks(files: Sequence[str], picture: Path | None, *, overwrite: bool) -> list[Task]:
    """Give each file its picture's path, and refuse a bad one before any work is done."""
    if picture is None:
        return [Task(file, None) for file in files]
    from tuner.plots.figure import image_format

    image_format(picture)
    paths = [picture]
    if len(files) > 1:
        paths = [picture.with_stem(f"{picture.stem}-{label}") for label in _labels(files)]
    for path in paths:
        check_writable(path, overwrite=overwrite)
    return list(map(Task, files, paths))


def hong_estimate(file: str, profile: Profile | None, reading: Mapping[str, Any]) -> float:
    recording = read_recording(file, profile, **reading)
    if (2, 1) not in recording.traces:
        raise SweepError(f"{file} holds no S21. Measure the resonator between two loose probes.")
    try:
        return hong_q(recording.frequency_hz, recording.traces[2, 1])
    except SweepError as error:
        raise SweepError(f"{file}: {error}") from error


def _labels(files: Sequence[str]) -> list[str]:
    """Each file's name. If two are alike, as in two folders, all get their position in front."""
    names = [safe_file_name(Path(file).stem) for file in files]
    if len({name.casefold() for name in names}) == len(names):
        return names
    return [f"{position}-{name}" for position, name in enumerate(names, start=1)]
