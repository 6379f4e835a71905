"""The dashboard's logbook, kept in the records."""

from tuner.acquisition.source import SweepSource
from tuner.dashboard.logbook import Entered
from tuner.dashboard.unit import Unit
from tuner.errors import TunerError
from tuner.records.record import checked_name, describe_visit, operator_name, station_name
from tuner.records.recorder import Recorder


class StationLogbook:
    def __init__(
        self, recorder: Recorder, source: SweepSource, operator: str | None, station: str | None
    ) -> None:
        self._recorder, self._source = recorder, source
        self._operator, self._station = operator_name(operator), station_name(station)

    def check_serial(self, text: str) -> str:
        return checked_name(text, "serial")

    def enter(self, serial: str, unit: Unit) -> Entered:
        if unit.first is None or unit.last is None or unit.started_at is None:
            raise TunerError(f"{serial} has not been swept, so there is nothing to record.")
        visit = describe_visit(
            serial,
            unit.first,
            unit.last,
            started_at=unit.started_at,
            moves=unit.moves,
            analyser=self._source.identity,
            operator=self._operator,
            station=self._station,
        )
        receipt = self._recorder.save(visit)
        return Entered(receipt.sentence, receipt.held)

    def catch_up(self) -> int:
        return self._recorder.deliver().held
