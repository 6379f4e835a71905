"""Who gets in, and how much they may ask. Every request goes to the test's own loopback server."""

import logging
import socket
from contextlib import ExitStack

import pytest
from fastapi import Request

from benchmarks.service import events, open_stream
from tests.dashboard.rig import wait_until
from tests.service.rig import refused
from tuner.errors import TunerError
from tuner.service import limits, server
from tuner.service.access import Access, read_token

TOKEN = "correct-horse-battery-staple"


def test_another_site_can_neither_read_nor_act(rig):
    port = rig.http.base_url.port
    for headers in [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": f"other.example:{port}", "Origin": f"http://other.example:{port}"},
        {"Host": "127.0.0.1.other.example"},
        {"Host": "other.example@localhost"},
    ]:
        for path in ("station", "events"):
            refused(rig.http.get(f"/api/{path}", headers=headers), 403)
        refused(rig.http.options("/api/unit", headers=headers), 403)
        refused(rig.http.post("/api/unit", json={"serial": "X"}, headers=headers), 403)
    refused(rig.http.post("/api/unit", content='{"serial": "X"}'), 415, "Content-Type")
    assert rig.get("station")["serial"] is None

    for host in (f"127.0.0.1:{port}", f"localhost:{port}", f"[::1]:{port}"):
        own = rig.http.get("/api/station", headers={"Host": host, "Origin": f"http://{host}"})
        assert own.status_code == 200
    linked = rig.http.get("/", headers={"Sec-Fetch-Site": "cross-site"}).raise_for_status()
    assert "frame-ancestors 'none'" in linked.headers["Content-Security-Policy"]


def test_a_token_is_needed_for_all_but_the_page_s_files_and_is_never_shown(serve, caplog, capfd):
    caplog.set_level(logging.INFO)
    rig = serve(token=TOKEN)
    for given in ("", "Bearer", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}", "Bearer é".encode()):
        headers = {"Authorization": given} if given else {}
        for path in ("api/station", "api/events", "api/view", "api/records", "openapi.json"):
            refused(rig.http.get(path, headers=headers), 401, "Bearer")
        refused(rig.http.delete("/api/unit", headers=headers), 401)
    assert rig.http.get("/").status_code == rig.http.get("/page/main.js").status_code == 200
    refused(rig.http.get("/page/..%2Faccess.py"), 404)

    rig.http.headers["Authorization"] = f"Bearer {TOKEN}"
    assert rig.post("unit", "key", serial="A-1").status_code == 200
    del rig.http.headers["Authorization"]
    refused(rig.post("unit", "key", serial="A-1"), 401)
    assert TOKEN not in caplog.text + "".join(capfd.readouterr()) + repr(Access(token=TOKEN))


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "bench.example"])
def test_any_address_but_loopback_needs_a_token(host, run_tuner, monkeypatch):
    monkeypatch.setattr(server, "serving", None)  # Whatever happens, nothing listens.
    outcome = run_tuner("serve", "--host", host)
    assert (outcome.status, "--token-file" in outcome.stderr) == (2, True)


def test_on_a_network_the_host_must_be_the_station_s_address_or_name(monkeypatch):
    """The requests are made up in memory."""
    monkeypatch.setattr("platform.node", lambda: "Bench3")

    def is_let_in(host):
        scope = {"type": "http", "path": "/", "server": ("192.0.2.7", 80)}
        request = Request(scope | {"headers": [(b"host", host.encode())]})
        return Access("0.0.0.0", TOKEN).objection(request) is None

    assert all(map(is_let_in, ["192.0.2.7:80", "bench3", "BENCH3.local:80", "localhost"]))
    assert not any(map(is_let_in, ["192.0.2.8", "bench3.other.example", ""]))


def test_a_token_file_reads_as_editors_save_it_and_is_not_quoted(tmp_path):
    file = tmp_path / "token"
    for encoding in ("ascii", "utf-8-sig", "utf-16"):
        file.write_bytes(f"{TOKEN}\r\n".encode(encoding))
        assert read_token(file) == TOKEN
    for text in ("\n", f"token: {TOKEN}"):
        file.write_text(text)
        with pytest.raises(TunerError, match="token alone") as fault:
            read_token(file)
        assert TOKEN not in str(fault.value)


def test_a_port_that_is_taken_is_named(serve):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(TunerError, match=f"port {port}"):
            serve(port=port)


def test_bodies_and_waits_past_their_limits_are_refused(rig, monkeypatch):
    refused(rig.post("unit", serial="x" * limits.MOST_BODY_BYTES), 413, "16384")
    refused(rig.http.post("/api/unit", content=iter([b" " * 9000] * 2)), 413)
    refused(rig.http.get("/api/station?after=0&timeout=31"), 422, "30")
    refused(rig.post("unit", "k" * 256, serial="A-1"), 422, "255")

    monkeypatch.setattr(limits, "BODY_WAIT_S", 0.05)
    for size, status in ((10**9, b"413"), (10, b"408")):
        with socket.create_connection(("127.0.0.1", rig.http.base_url.port), timeout=60) as link:
            head = f"POST /api/unit HTTP/1.1\r\nHost: localhost\r\nContent-Length: {size}\r\n\r\n"
            link.sendall(head.encode())
            assert link.recv(100).split()[1] == status


def has_room_for_a_stream(rig):
    with rig.http.stream("GET", "/api/events") as stream:
        return stream.status_code == 200


def test_streams_are_limited_and_one_that_vanishes_frees_its_place(rig):
    with ExitStack() as links:
        for _ in range(limits.MOST_STREAMS):
            assert b"200" in links.enter_context(open_stream(rig.url)).recv(20)
        refused(rig.http.get("/api/events"), 429, "32 event streams")
        assert rig.start("A-1")["state"] == "tuning"
    wait_until(lambda: has_room_for_a_stream(rig))


def test_a_stalled_client_holds_up_nobody_and_is_dropped(serve, monkeypatch, caplog):
    monkeypatch.setattr(server, "_UNSENT_BYTES", 1024)
    rig = serve()
    monkeypatch.setattr(limits, "MOST_STREAMS", 2)
    reader = events(rig.url)
    next(reader)
    monkeypatch.setattr(limits, "STALL_S", 0.3)
    with open_stream(rig.url, stalled=True) as stalled:
        assert b"200" in stalled.recv(20)
        assert not has_room_for_a_stream(rig)
        wait_until(lambda: next(reader) and has_room_for_a_stream(rig))
        sweep = rig.get("station")["sweep"]
        assert any(now["sweep"] > sweep for _, now in reader)
    assert caplog.text == ""
