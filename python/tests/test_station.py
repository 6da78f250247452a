"""uwa modem, and the blocks beneath it."""

import json
import os
import pathlib
import re
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
import sea
from companion import EXAMPLES, run
from conftest import BUILD
from gnuradio import blocks, gr, uwa
from gnuradio.uwa.blocks.messages import MessageSource, bytes_of, pdu_of
from rig import collect, finish

CARD = ("modem", "--device", "pulse", "--range", 100)


@pytest.fixture
def connect():
    sockets = []

    def connected(station, title="UDP"):
        sockets.append(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        sockets[-1].settimeout(40)
        sockets[-1].connect(
            ("127.0.0.1", int(re.search(rf"{title} on 127.0.0.1:(\d+)", station.greeting)[1]))
        )
        return sockets[-1]

    yield connected
    for each in sockets:
        each.close()


def stop(station):
    station.send_signal(signal.SIGTERM)
    said = station.communicate(timeout=30)[0]
    assert station.returncode == 0
    return said, {name: int(n) for n, name in re.findall(r"(\d+) (\w+)", said.splitlines()[-1])}


def test_a_command_and_its_answer_by_udp(pulse, start, connect):
    ship = start(*CARD, "--address", 1, "--udp-json", 0)
    vehicle = start(*CARD, "--address", 2, "--to", 1, "--udp", 0)
    program, console = connect(vehicle), connect(ship, "JSON")
    program.send(b"")
    port = console.getpeername()[1]
    assert run(sys.executable, EXAMPLES / "link_client.py", port, 2, "dive\x1b[2J").startswith(
        "delivered"
    )
    assert program.recv(999) == b"dive\x1b[2J"
    console.send(b"")
    program.send(b"\xffok")
    answer = json.loads(console.recv(999))
    assert (answer["status"], answer["source"], answer["hex"]) == ("received", 2, "ff6f6b")
    assert answer["best_profile"] and answer["doppler_spread_hz"] < 5
    assert re.match(r"20\d\d-.*Z .* best profile ", vehicle.stderr.readline())
    assert vehicle.stdout.readline() == "from 1: dive\\x1b[2J\n"
    assert vehicle.stdout.readline().startswith("delivered to 1")
    counts = stop(ship)[1]
    assert (counts["received"], counts["delivered"]) == (1, 1) and counts["echoes"] >= 1


def test_only_a_program_that_is_there_acknowledges_and_gets_only_messages(
    pulse, start, connect, command
):
    ship = start(*CARD, "--address", 1, "--udp-json", 0, "--attempts", 2)
    vehicle = start(*CARD, "--address", 2, "--kiss", "127.0.0.1:0")
    console = connect(ship, "JSON")

    def status_of(text):
        console.send(json.dumps({"destination": 2, "text": text}).encode())
        return json.loads(console.recv(999))["status"]

    assert status_of("abort") == "failed"
    port = int(re.search(r"KISS on 127.0.0.1:(\d+)", vehicle.greeting)[1])
    with socket.create_connection(("127.0.0.1", port), timeout=40) as program:
        command("send", "-", "--device", "pulse", input=b"a bystander's file")
        assert status_of("dive") == "delivered"
        assert program.recv(999) == b"\xc0\x00dive\xc0"
    counts = stop(vehicle)[1]
    assert counts["received"] == 1 and counts["foreign"] >= 1 and counts["unclaimed"] >= 1


def test_a_frame_between_two_kiss_clients_that_are_not_ours(pulse, start):
    stations = [
        start(*CARD, "--address", a, "--to", b, "--kiss", f"tnc{a}") for a, b in ((1, 2), (2, 1))
    ]
    with open("tnc1", "wb", buffering=0) as port:
        port.write(b"\xc0\x00a\xdb!\xc0")
    assert "KISS frame was broken" in stations[0].stdout.readline()
    os.mkdir("heard")
    quiet = dict(stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    with subprocess.Popen("kissutil -p ./tnc1".split(), **quiet) as sender:
        with subprocess.Popen("kissutil -p ./tnc2 -o heard".split(), **quiet):
            time.sleep(1)
            sender.stdin.write(b"d 30\nSHIP>AUV:dive<0xc0><0xdb>\n")
            sender.stdin.flush()
            assert stations[0].stdout.readline().startswith("delivered to 2")
    (frame,) = pathlib.Path("heard").iterdir()
    assert re.search(rb"SHIP>AUV:dive(\xc0\xdb|<0xc0><0xdb>)", frame.read_bytes())
    assert stop(stations[0])[1]["refused"] == 1 and not os.path.lexists("tnc1")


def test_a_lost_serial_port_is_a_failure(pulse, start):
    master, slave = os.openpty()
    with open(master, "rb") as cable, open(slave, "rb"):
        station = start(*CARD, "--kiss", os.ttyname(slave))
        time.sleep(1)
        cable.close()
        assert station.wait(30) == 1 and "uwa: the KISS port has" in station.stderr.read()


def test_to_end_without_its_sound_card_is_a_failure(pulse, start):
    station = start(*CARD, "--udp", 0)
    time.sleep(1)
    pulse.kill()
    while "waits for it" not in station.stderr.readline():
        assert station.poll() is None
    station.terminate()
    assert station.wait(30) == 1 and "uwa: the sound card has" in station.stderr.read()


def test_too_much_or_nonsense_is_refused_and_counted(pulse, start, connect, command):
    station = start(*CARD, "--udp", 0, "--udp-json", 0, "--attempts", 1, "--to", 9)
    flood, console = connect(station), connect(station, "JSON")
    for request in (
        b"[",
        b'{"hex": "z"}',
        b'{"text": "", "destination": 256}',
        b'{"text": "a", "size": 16777217}',
    ):
        console.send(request)
        assert json.loads(console.recv(999))["status"] == "refused"
    console.send(b'{"text": "anyone?", "id": "a"}')
    outcome = json.loads(console.recv(999))
    assert (outcome["status"], outcome["id"], outcome["range_m"]) == ("failed", "a", None)

    def megabytes():
        return int(pathlib.Path(f"/proc/{station.pid}/statm").read_text().split()[1]) / 256

    before = megabytes()
    for count in range(30000):
        flood.send(bytes(700))
        time.sleep(0.001 * (count % 50 == 0))
    assert megabytes() < before + 15
    command.refuses(*CARD, "--udp", flood.getpeername()[1], saying="is in use")
    pathlib.Path("notes").write_text("keep")
    command.refuses(*CARD, "--kiss", "notes", saying="no serial port")
    assert stop(station)[1]["refused"] > 1000


def test_text_and_envelopes_cross_the_modem():
    envelope = {"source": 3, "destination": 4, "sequence": 65535, "wants_ack": True}
    messages = [
        pmt.intern("Grüße"),
        pmt.cons(pmt.intern("key"), pmt.intern("value")),
        pmt.cons(pmt.to_pmt({"destination": 300}), pmt.cdr(pdu_of(b"lost"))),
        pmt.cons(pmt.to_pmt(envelope), pmt.cdr(pdu_of(bytes(753)))),
    ]
    graph, tx, rx = gr.top_block(), uwa.modem_tx(), uwa.modem_rx()
    graph.msg_connect(MessageSource("source", messages), "pdus", tx, "pdus")
    graph.connect(tx, rx)
    out = collect(graph, rx, "pdus")
    finish(graph)
    assert (
        list(map(bytes_of, out)) == ["Grüße".encode(), b"value", bytes(753)] and tx.dropped() == 1
    )
    assert envelope.items() <= pmt.to_python(pmt.car(out[2])).items()


def test_a_live_transmitter_gives_silence_and_buffers_little():
    graph, tx = gr.top_block(), uwa.modem_tx(live=True)
    pace, sink = blocks.throttle(gr.sizeof_float, 48000), blocks.vector_sink_f()
    graph.connect(tx, pace, sink)
    graph.start()
    while len(sink.data()) < 20000:
        time.sleep(0.01)
    ahead = tx.nitems_written(0) - len(sink.data())
    tx.to_basic_block()._post(pmt.intern("pdus"), pmt.intern("now"))
    while not sink.tags():
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    assert ahead <= 2048 and not any(sink.data()[:20000])


@pytest.mark.parametrize("profile, seconds, snr_db", [("sea", 0.3, 3.5), ("robust", 1.8, -5)])
def test_a_file_of_32_bytes_is_short_and_sturdy(command, profile, seconds, snr_db):
    assert (
        command.json("send", "-", "-o", "tx.wav", "--profile", profile, input=bytes(32))["seconds"]
        <= seconds
    )
    modem, random = uwa.Modem(profile), np.random.default_rng(1)
    for _ in range(10):
        paths = sea.random_paths(random, *{"sea": (8, 0.02), "robust": (12, 0.1)}[profile])
        heard = sea.cross(modem.send(bytes(45)), random, *paths, speed=2)
        assert [p.payload for p in modem.receive(sea.in_white_noise(heard, snr_db, random))] == [
            bytes(45)
        ]


def test_it_ends_on_time_though_sound_comes_faster_than_it_is_decoded(private_home):
    """ALSA's null card gives samples as fast as they are read."""
    pathlib.Path(".asoundrc").write_text("pcm.card { type null }")
    for _ in range(3):
        words = [BUILD / "uwa", *"modem --device card --udp 0 --timeout 0.3".split()]
        assert subprocess.run(words, capture_output=True, timeout=30).returncode != 2
