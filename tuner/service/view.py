"""What the browser page shows of a snapshot."""

from typing import Any

from tuner.station.snapshot import Snapshot


def view_of(now: Snapshot) -> dict[str, Any]:
    return {"instruction": vars(now.instruction)}
