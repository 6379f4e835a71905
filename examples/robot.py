"""A robot that tunes simulated filters over HTTP. It needs only Python's standard library.

    tuner simulate --profile cavity-8 --port 5025
    tuner serve --profile cavity-8 --resource TCPIP0::127.0.0.1::5025::SOCKET --port 8000
    python examples/robot.py http://127.0.0.1:8000 TCPIP0::127.0.0.1::5025::SOCKET --units 3

For a real robot, replace `Arm`.
"""

import argparse
import json
import socket
import sys
import time
import uuid
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

MOST_MOVES = 200
# So many answers in a row that allow neither a move nor a record, and the robot stops trying.
MOST_WAITS = 20
# A screw whose rate is not known is turned this far to find it.
TRIAL_TURNS = 0.1
TRIES = 5


class RefusedError(Exception):
    """The request does not fit the state of the bench just now."""


class Station:
    def __init__(self, url: str, token: str = "") -> None:
        self.url = url.rstrip("/")
        self.headers = {"Content-Type": "application/json"}
        if token:
            self.headers["Authorization"] = f"Bearer {token}"

    def ask(self, method: str, path: str, **body: object) -> Any:
        """A request whose answer is lost is sent again. Its key makes that safe."""
        headers = self.headers | {"Idempotency-Key": str(uuid.uuid4())}
        data = json.dumps(body).encode() if body else None
        for _ in range(TRIES):
            try:
                return self.send(Request(self.url + path, data, headers, method=method))
            except HTTPError as answer:
                sentence = json.load(answer)["error"]
                raise (RefusedError if answer.code == 409 else SystemExit)(sentence) from None
            except (OSError, HTTPException):
                time.sleep(1)
        raise SystemExit(f"{self.url} does not answer.")

    def send(self, request: Request) -> Any:
        # The station answers within 30 s, and no proxy stands between a bench and its robot.
        with build_opener(ProxyHandler({})).open(request, timeout=40) as answer:
            return json.load(answer)


class Arm:
    """Turns the simulator's screws, and loads its next unit."""

    def __init__(self, resource: str) -> None:
        _, host, port, _ = resource.split("::")
        self.address = host, int(port)

    def load(self) -> None:
        self._command("SIM:NEXT?")

    def turn(self, screw: str, turns: float) -> None:
        self._command(f'SIM:TURN? "{screw}",{turns}')

    def _command(self, line: str) -> None:
        with socket.create_connection(self.address, timeout=30) as link, link.makefile() as replies:
            link.sendall(f"{line}\n".encode())
            if (reply := replies.readline()).startswith("ERROR") or not reply:
                raise SystemExit(f"The arm failed at {line} {reply}")


def tune(station: Station, arm: Arm, serial: str) -> Any:
    """Tune the unit on the bench, and return its record."""
    now = station.ask("POST", "/api/unit", serial=serial)
    moves = waits = 0
    while moves < MOST_MOVES and waits < MOST_WAITS:
        if now["serial"] != serial:
            raise SystemExit(f"Somebody else has taken {serial} off the station.")
        diagnosis = now["diagnosis"] if now["state"] == "tuning" else None
        status = diagnosis and diagnosis["status"]
        try:
            if status == "in_spec":
                return station.ask("POST", "/api/unit/accept", serial=serial)
            if status == "tune" and diagnosis["advice"]:
                move = diagnosis["advice"][0]
                screw, turns = move["screw"], move["turns"] or TRIAL_TURNS
                arm.turn(screw, turns)
                moves, waits = moves + 1, 0
                now = station.ask("POST", "/api/unit/moves", screw=screw, turns=turns)
                continue
        except RefusedError as refusal:
            print(f"{serial}: {refusal}", file=sys.stderr)
            now = station.ask("GET", "/api/station")
        waits += 1
        now = station.ask("GET", f"/api/station?after={now['sweep']}")
    if status in (None, "in_spec"):
        # No sweep, or a doubt about the serial, is not the unit's fault.
        raise SystemExit(f"{serial} needs a person: {now['instruction']}")
    print(f"{serial} is given up: {now['instruction']}", file=sys.stderr)
    return station.ask("DELETE", "/api/unit?reason=The+robot+could+not+tune+it.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Tune simulated filters over HTTP.")
    parser.add_argument("url", help="the first line that `tuner serve` prints")
    parser.add_argument("resource", help="the first line that `tuner simulate` prints")
    parser.add_argument("--units", type=int, default=1)
    parser.add_argument("--prefix", default=time.strftime("%y%m%d-%H%M%S-"), help="of the serials")
    parser.add_argument("--token-file", type=Path)
    given = parser.parse_args()
    token = given.token_file.read_text("utf-8-sig").strip() if given.token_file else ""
    station, arm, verdicts = Station(given.url, token), Arm(given.resource), set()
    for number in range(1, given.units + 1):
        arm.load()
        try:
            record = tune(station, arm, f"{given.prefix}{number:03}")
        except RefusedError as refusal:
            sys.exit(str(refusal))
        print(json.dumps(record), flush=True)
        verdicts.add(record["verdict"])
    sys.exit(verdicts != {"pass"})


if __name__ == "__main__":
    main()
