"""The measured, fitted and golden traces of a station's latest sweep."""

from dataclasses import dataclass
from typing import Any, Self

from tuner.model.arrays import ComplexArray
from tuner.model.ports import pairs_of
from tuner.station.refusals import StaleSweepError
from tuner.station.snapshot import Snapshot
from tuner.tuning.diagnosis import Diagnosis
from tuner.tuning.display import Display

ByName = dict[str, ComplexArray]


@dataclass(frozen=True, eq=False)
class Traces:
    """Each set holds the traces that were measured, however many ports there are."""

    measured: ByName
    fitted: ByName | None
    golden: ByName

    @classmethod
    def of(cls, diagnosis: Diagnosis, display: Display) -> Self:
        sweep = diagnosis.sweep
        measured = {pair.name: row for pair, row in zip(sweep.pairs, sweep.traces, strict=True)}

        def named(rows: ComplexArray) -> ByName:
            # A device may have more ports than the sweep shows. Its further rows come last.
            pairs = zip(pairs_of(sweep.ports), rows, strict=False)
            return {pair.name: row for pair, row in pairs if pair.name in measured}

        has_fit = diagnosis.status != "unreliable"
        fitted = named(diagnosis.extraction.traces(sweep.frequency_hz)) if has_fit else None
        return cls(measured, fitted, named(display.golden_traces))


def traces_of(now: Snapshot) -> dict[str, Any]:
    if now.diagnosis is None or now.display is None:
        raise StaleSweepError("This unit has not been swept yet.")
    sets = vars(Traces.of(now.diagnosis, now.display))
    return {
        "sweep": now.sweep,
        "time": now.time_text,
        "state": now.state,
        "serial": now.serial or None,
        "frequency_hz": now.diagnosis.sweep.frequency_hz.tolist(),
        **{key: traces and _plain(traces) for key, traces in sets.items()},
        **(now.lab_views.to_dict() if now.lab_views else {"smith": None, "time_domain": None}),
    }


def _plain(traces: ByName) -> dict[str, dict[str, list[float]]]:
    return {name: {"re": s.real.tolist(), "im": s.imag.tolist()} for name, s in traces.items()}
