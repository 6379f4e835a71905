"""Which records are meant."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Self

from tuner.errors import TunerError
from tuner.records.record import checked_name, optional_name

EXACT_FILTERS = ("serial", "work_order", "profile", "operator", "station", "verdict", "revision")
"""The columns that are matched exactly, from the one that leaves the fewest records."""


@dataclass(frozen=True)
class Selection:
    """The records finished at or after `since`, and before `before`. None selects any value."""

    serial: str | None = None
    profile: str | None = None
    verdict: str | None = None
    since: datetime | None = None
    before: datetime | None = None
    station: str | None = None
    operator: str | None = None
    work_order: str | None = None
    revision: str | None = None
    with_voided: bool = False
    id_start: str | None = None

    @classmethod
    def typed(
        cls,
        *,
        serial: str | None = None,
        profile: str | None = None,
        verdict: str | None = None,
        since: str | None = None,
        until: str | None = None,
        station: str | None = None,
        operator: str | None = None,
        work_order: str | None = None,
        revision: str | None = None,
        with_voided: bool = False,
    ) -> Self:
        """From filters as a user gives them. An empty work order or revision selects "none"."""
        start = None if since is None else _moment(since, "--since", days_on=0)
        end = None if until is None else _moment(until, "--until", days_on=1)
        if start and end and start >= end:
            raise TunerError(f"--since {since} is not before --until {until}. Swap them.")
        if verdict not in (None, "pass", "fail"):
            raise TunerError(f"There is no verdict {verdict!r}. Choose pass or fail.")
        return cls(
            serial=None if serial is None else checked_name(serial, "serial"),
            profile=None if profile is None else checked_name(profile, "profile"),
            verdict=verdict,
            since=start,
            before=end,
            station=None if station is None else checked_name(station, "station"),
            operator=None if operator is None else checked_name(operator, "operator"),
            work_order=work_order and optional_name(work_order, "work order"),
            revision=revision and optional_name(revision, "revision"),
            with_voided=with_voided,
        )

    @property
    def exact(self) -> dict[str, str]:
        wanted = {name: getattr(self, name) for name in EXACT_FILTERS}
        return {name: value for name, value in wanted.items() if value is not None}


def _moment(text: str, option: str, *, days_on: int) -> datetime:
    """A time, or the midnight that lies `days_on` after the start of a day."""
    try:
        try:
            day = date.fromisoformat(text.strip())
            moment = datetime.combine(day, time()) + timedelta(days=days_on)
        except ValueError:
            moment = datetime.fromisoformat(text.strip())
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        raise TunerError(
            f"{option} {text!r} is not a date. Write it like 2026-03-01, 2026-03-01T06:00 "
            "or, for local time, 2026-03-01T06:00+01:00."
        ) from None
