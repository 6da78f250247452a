"""Control, status and events of a running station, in the ocean and on a sound server."""

import contextlib
import datetime
import json
import pathlib
import re
import signal
import socket
import subprocess
import sys
import time

import pytest
import yaml
from companion import EXAMPLES, run
from conftest import Command
from gnuradio import uwa
from gnuradio.uwa.apps.station import json_tcp, requests, settings, tcp
from hypothesis import given, strategies as st
from scenarios import station
from test_delivery import wait_for

PORTS = {"udp_json": 0, "tcp_json": 0, "kiss": 0, "heartbeat": 0.2}


def port_in(greeting, title):
    return int(re.search(rf"{title} on 127.0.0.1:(\d+)", greeting)[1])


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    """Each station's ports, by their titles."""
    path = tmp_path_factory.mktemp("sea") / "sea.yaml"
    stations = [station(1, 0, to=2, **PORTS), station(2, 150, to=1, **PORTS)]
    path.write_text(yaml.safe_dump({"snr_db": 20, "stations": stations}))
    words = [Command.path, "ocean", path, "--realtime"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as ocean:
        try:
            lines = {address: ocean.stdout.readline() for address in (1, 2)}
            titles = ("JSON", "JSON lines", "KISS")
            yield {at: {title: port_in(lines[at], title) for title in titles} for at in lines}
        finally:
            ocean.send_signal(signal.SIGINT)
        assert "packets sent" in ocean.communicate(timeout=30)[0] and ocean.returncode == 0


def client_of(ports, tcp, **keys):
    return uwa.StationClient(ports["JSON lines" if tcp else "JSON"], tcp=tcp, **keys)


@pytest.mark.parametrize("tcp", [False, True])
def test_a_message_in_its_own_profile_with_its_events(sea, tcp):
    with client_of(sea[1], tcp) as ship, client_of(sea[2], tcp, messages=True) as vehicle:
        before = vehicle.status()["counters"]["received"]
        vehicle.subscribe("packet")
        report = ship.send(b"\xffdive", profile="sea")
        assert report["status"] == "delivered" and report["range_m"] == pytest.approx(150, abs=1)
        assert vehicle.receive(5)["data"] == b"\xffdive" and vehicle.receive(0.1) is None
        packet = vehicle.event(5)
        assert packet["source"] == 1 and packet["snr_db"] == pytest.approx(20, abs=1.5)
        assert abs(requests.utc_seconds(packet["utc"]) - time.time()) < 20
        status = vehicle.status()
        assert status["counters"]["received"] == before + 1 and status["peers"][0]["address"] == 1
        assert status["noise_dbfs"] == pytest.approx(-80, abs=1)
        ship.subscribe("heartbeat")
        assert ship.event(5)["time_s"] < ship.event(5)["time_s"]


def test_the_example_client_gets_no_new_kind_of_event(sea):
    words = [sys.executable, EXAMPLES / "link_client.py", str(sea[2]["JSON"])]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as listener:
        with socket.socket(type=socket.SOCK_DGRAM) as old:
            old.settimeout(30)
            old.sendto(b"", ("127.0.0.1", sea[2]["JSON"]))
            listener.stdout.readline()
            said = run(*words[:2], sea[1]["JSON"], 2, "dive")
            assert json.loads(old.recv(9999))["status"] == "received"
        assert said.endswith("over about 150 m\n")
        assert listener.stdout.readline() == "from 1: 'dive'\n"
        listener.kill()


def test_asking_for_the_status_takes_no_message(sea, command):
    with client_of(sea[2], False) as udp, client_of(sea[2], True) as lines:
        unclaimed = [each.status() for each in (udp, lines)][0]["counters"]["unclaimed"]
        command("status", sea[1]["JSON"], "--set", "attempts=1")
        assert b"failed" in command("message", sea[1]["JSON"], "anyone?", status=1).stdout
        command("status", sea[1]["JSON lines"], "--tcp", "--set", "attempts=6")
        assert udp.status()["counters"]["unclaimed"] == unclaimed + 1


def test_the_commands(sea, command):
    with client_of(sea[2], True, messages=True) as vehicle:
        soon = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(seconds=4)
        vehicle.subscribe("packet")
        report = command.json("message", sea[1]["JSON"], "-", "--at", soon.isoformat(), input=b"up")
        assert report["status"] == "delivered" and vehicle.receive(5)["text"] == "up"
        heard = requests.utc_seconds(vehicle.event(5)["utc"])
        assert heard == pytest.approx(soon.timestamp() + 0.1, abs=1e-3)
    assert re.search(rb"\n2 .* 150\.\d m", command("status", sea[1]["JSON"]).stdout)
    command.refuses("status", sea[1]["JSON"], "--set", "levle=-9", saying="did you mean level?")
    with socket.socket(type=socket.SOCK_DGRAM) as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
    command.refuses("status", port, saying=f"start uwa modem --udp-json {port}")


def test_settings_change_all_together_or_not_at_all(sea):
    with client_of(sea[1], False) as ship:
        before = ship.get()
        assert not {"device", "udp_json", "kiss", "events", "record", "code"} & set(before)
        for wrong, saying in [
            ({"profile": "see"}, "did you mean 'sea'"),
            ({"sound_sped": 1480}, "did you mean sound_speed"),
            ({"attempts": 17}, "attempts: .* from 1 to 16"),
            ({"range": [1]}, "one value"),
            ({"events": "elsewhere"}, "events cannot be set"),
            ({"udp": 9}, "udp cannot be set"),
        ]:
            with pytest.raises(ValueError, match=saying):
                ship.set(level=-20, **wrong)
        assert ship.get() == before
        assert ship.set(level=-9, to=255) == {**before, "level": -9, "to": 255}
        assert ship.send("all")["status"] == "sent"
        ship.set(level=-6, to=2)
        with pytest.raises(ValueError, match="did you mean heartbeat"):
            ship.subscribe("hartbeat")


def test_kissutil_over_tcp(sea, tmp_path):
    def kissutil(address, *words):
        words = ["kissutil", "-h", "127.0.0.1", "-p", str(sea[address]["KISS"]), *words]
        return subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)

    with kissutil(1) as sender, kissutil(2, "-o", tmp_path), client_of(sea[1], True) as ship:
        ship.subscribe("report")
        time.sleep(1)
        sender.stdin.write(b"SHIP>AUV:dive<0xc0>\n")
        sender.stdin.flush()
        assert ship.event(30)["status"] == "delivered"
    (frame,) = tmp_path.iterdir()
    assert re.search(rb"SHIP>AUV:dive(\xc0|<0xc0>)", frame.read_bytes())


def test_a_client_that_is_slow_or_sends_rubbish_harms_no_other(sea):
    def connected():
        return stack.enter_context(
            socket.create_connection(("127.0.0.1", sea[2]["JSON lines"]), 60)
        )

    with contextlib.ExitStack() as stack:
        silent, deaf, rude, browser = (connected() for _ in range(4))
        rude.sendall(b"\xff{\n" + b"x" * 2 * json_tcp.MAX_LINE + b'\n{"command": "stats"}\n')
        reasons = [json.loads(line)["reason"] for line, _ in zip(rude.makefile(), range(2))]
        assert "JSON object" in reasons[0] and "a line has at most" in reasons[1]
        browser.sendall(b'POST / HTTP/1.1\r\n\r\n{"text": "forged"}\n')
        assert browser.recv(99) == b""
        with pytest.raises(ConnectionError):  # once its answers have filled every buffer
            for _ in range(100_000):
                deaf.sendall(b'{"command": "status"}\n' * 100)
        with client_of(sea[1], True) as ship, client_of(sea[2], True, messages=True) as vehicle:
            vehicle.status()
            assert ship.send("still here")["status"] == "delivered"
            assert vehicle.receive(5)["text"] == "still here"


def test_a_connection_past_the_limit_is_closed():
    with contextlib.ExitStack() as stack:
        server = json_tcp.JsonTcp("127.0.0.1", 0, stack)
        for _ in range(tcp.MAX_CONNECTIONS + 1):
            last = stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 10))
            refusals = list(server.read())
        assert len(refusals) == 1 and last.recv(1) == b""


WORDS = st.sampled_from("command set settings subscribe events text hex at_utc id status".split())
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=4),
    max_leaves=8,
)


@given(st.dictionaries(WORDS, VALUES, max_size=4).map(json.dumps).map(str.encode) | st.binary())
def test_any_request_is_understood_or_refused(line):
    incoming, _ = requests.parse(line, None)
    assert isinstance(incoming, tuple) == bool(line.strip())


def test_the_example_configuration_is_read():
    assert settings.read(EXAMPLES / "station.yaml")["tcp_json"] == ("127.0.0.1", 8100)


def test_a_configuration_file_and_flags_over_it(pulse, start, command):
    pathlib.Path("etc").mkdir()
    config = pathlib.Path("etc/station.yaml")
    config.write_text("device: pulse\naddress: 7\nudp_json: 0\nsound_speed: 1480\nevents: log\n")
    modem = start("modem", "--config", config, "--address", 8)
    with uwa.StationClient(port_in(modem.greeting, "JSON")) as client:
        assert (client.get()["address"], client.get()["sound_speed"]) == (8, 1480)
    assert json.loads(pathlib.Path("etc/log").read_text().splitlines()[0])["card"] == "running"
    config.write_text("device: pulse\nudp-json: 0\n")
    command.refuses("modem", "--config", config, saying="did you mean udp_json?")
    command.refuses("modem", saying="give --device")


def test_the_example_service_runs_the_example_configuration(pulse, start):
    unit = (EXAMPLES / "uwa-modem.service").read_text()
    program, *words, path = re.search("^ExecStart=(.*)", unit, re.M)[1].split()
    config = yaml.safe_load((EXAMPLES / pathlib.Path(path).name).read_text())
    own = {"device": "pulse", "udp_json": 0, "tcp_json": 0, "events": "log"}
    assert program == "uwa" and set(own) <= set(config)
    pathlib.Path("own.yaml").write_text(yaml.safe_dump({**config, **own}))
    assert f"station {config['address']} is" in start(*words, "own.yaml").greeting


def test_ranges_on_a_sound_server_do_not_depend_on_load(pulse, start):
    flags = ["--device", "pulse", "--udp-json", 0, "--range", 100, "--profiles", "sea"]
    modems = [start("modem", *flags, "--address", address) for address in (1, 2)]
    ports = [port_in(modem.greeting, "JSON") for modem in modems]
    with uwa.StationClient(ports[0]) as ship, uwa.StationClient(ports[1], messages=True):
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as load:
            try:
                ranges = sorted(ship.send("where?", 2)["range_m"] for _ in range(5))
            finally:
                load.kill()
        assert ranges[-2] < 1, ranges  # the server itself may slip once


def test_the_queue_outlasts_the_sound_card(pulse, start):
    modem = start("modem", "--device", "pulse", "--tcp-json", 0, "--profiles", "sea")
    port = port_in(modem.greeting, "JSON lines")
    with uwa.StationClient(port, tcp=True) as client, socket.create_connection(
        ("127.0.0.1", port), 60
    ) as sender:
        client.subscribe("card", "packet")
        time.sleep(1)
        pulse.kill()
        assert client.event(30)["card"] == "lost"
        sender.sendall(b'{"text": "kept", "id": "a"}\n')
        time.sleep(1)
        status = client.status()
        assert status["card"] == "lost" and [each["id"] for each in status["queue"]] == ["a"]
        pulse.start()
        assert client.event(30)["card"] == "running"
        assert json.loads(sender.makefile().readline())["status"] == "sent"
        echo = client.event(30)
        assert echo["is_own"] and echo["ok"]
        assert abs(requests.utc_seconds(echo["utc"]) - time.time()) < 3
        uptime = time.time() - requests.utc_seconds(status["started_utc"])
        assert client.status()["time_s"] == pytest.approx(uptime, abs=3)


def test_ping_put_and_get_through_a_station_that_restarts(command):
    for name in ("in", "out", "there"):
        pathlib.Path(name).mkdir()
    content = bytes(range(256)) * 130  # more than one request holds
    pathlib.Path("map.bin").write_bytes(content)
    pathlib.Path("out/log.txt").write_text("depth 40")
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    fast = {"profile": "r15000"}
    stations = [
        station(1, 0, to=2, udp_json=port, files="in", **fast),
        station(2, 60, udp_json=0, files="there", share="out", **fast),
    ]
    pathlib.Path("sea.yaml").write_text(yaml.safe_dump({"snr_db": 30, "stations": stations}))

    @contextlib.contextmanager
    def ocean(seed):
        words = [Command.path, "ocean", "sea.yaml", "--realtime", "--seed", str(seed)]
        with subprocess.Popen(words, stdout=subprocess.PIPE) as running:
            try:
                running.stdout.readline()
                yield
            finally:
                running.send_signal(signal.SIGINT)

    with contextlib.ExitStack() as stack:
        with ocean(1):
            (ping,) = command.json("ping", port)["pings"]
            assert ping["range_m"] == pytest.approx(60, abs=1) and ping["remote_snr_db"] > 20
            landed = command.json("get", port, "log.txt")["file"]
            assert pathlib.Path("in", landed).read_text() == "depth 40"
            assert b"shares no file" in command("get", port, "none", status=1).stdout
            words = [Command.path, "put", str(port), "map.bin"]
            put = stack.enter_context(subprocess.Popen(words, stdout=subprocess.PIPE))
            stack.callback(put.kill)
            wait_for(
                lambda: any(own.stat().st_size > 9000 for own in pathlib.Path("there").iterdir())
            )
        with ocean(2):
            assert put.communicate(timeout=90)[0] == b"33280 bytes have landed at 2\n"
    assert [path.read_bytes() for path in pathlib.Path("there").iterdir()] == [content]


@pytest.mark.parametrize("digits", range(1, 10))
def test_a_time_may_have_any_number_of_decimals(digits):
    assert requests.utc_seconds(f"1970-01-01T00:01:05.{'5'.ljust(digits, '0')}Z") == 65.5
