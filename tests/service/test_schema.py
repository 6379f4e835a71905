"""Schemathesis makes requests from /openapi.json, and judges the answers by it."""

import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.dashboard.rig import Bench
from tests.service.rig import DETUNED

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]
EXAMPLES = 15
# An event stream has no end to judge.
ROUTES = {
    "GET /api/station",
    "GET /api/traces",
    "POST /api/unit",
    "POST /api/unit/moves",
    "POST /api/unit/accept",
    "DELETE /api/unit",
    "GET /api/records",
}


def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(serve):
    rig = serve(Bench(dict(DETUNED)))
    schema = schemathesis.openapi.from_url(f"{rig.url}/openapi.json")
    operations = {each.ok().label: each.ok() for each in schema.get_all_operations()}
    assert set(operations) == ROUTES | {"GET /api/events"}
    succeeded = set()

    def judge(case):
        if "after" in (case.query or {}) and case.path == "/api/station":
            case.query["timeout"] = 0  # Or the wait for a far sweep would take its 30 s.
        if case.call_and_validate(checks=CHECKS).status_code == 200:
            succeeded.add(case.operation.label)

    for label in sorted(ROUTES, key=lambda label: label.startswith("GET")):
        rig.start("A-1")
        # No guess hits a screw's name or the unit's serial.
        known = {
            "POST /api/unit/moves": {"screw": "R1", "turns": 5e-324},
            "POST /api/unit/accept": {"serial": "A-1", "allow_fail": True},
        }
        if label in known:
            judge(operations[label].Case(body=known[label]))
        cases = st.one_of(operations[label].as_strategy(generation_mode=m) for m in GenerationMode)
        quick = settings(
            max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
        )
        quick(given(case=cases)(judge))()
    assert succeeded == ROUTES
