"""Every profile, wherever a profile can be named."""

import json
import pathlib
import socket
from contextlib import ExitStack

import numpy as np
import pytest
import yaml
from conftest import BLOCKS
from gnuradio import blocks, gr, uwa
from gnuradio.uwa import _native
from gnuradio.uwa.apps import flowgraphs
from gnuradio.uwa.apps.station.clients import JsonUdp
from gnuradio.uwa.blocks.messages import bytes_of
from gnuradio.uwa.specs.families import PROFILES
from rig import collect, finish


def test_the_list_has_each_rate_and_shows_the_ladder_in_order(command):
    listed = {profile["name"]: profile for profile in command.json("list")["profiles"]}
    assert list(listed) == list(PROFILES) and round(listed["sea"]["bit_per_s"]) == 3019
    assert (listed["sea"]["max_payload"], round(listed["sea"]["packet_s"], 1)) == (764, 2.0)
    lines = command("list", "profiles").stdout.decode().splitlines()[1:]
    in_order = sorted(listed, key=lambda name: listed[name]["bit_per_s"])
    assert [line.split()[0] for line in lines] == in_order
    pathlib.Path("file").write_bytes(bytes(10_000))
    for name in ("r2500", "r15000"):
        sent = flowgraphs.send("file", "tx.wav", profile=name)
        assert sent.bit_per_s == pytest.approx(listed[name]["bit_per_s"], rel=1e-9)


@pytest.mark.parametrize("block", ["modem_tx", "link"])
def test_companion_offers_every_profile(block):
    fields = yaml.safe_load((BLOCKS / f"uwa_{block}.block.yml").read_text())["parameters"]
    (options,) = [field["options"] for field in fields if field["id"] == "profile"]
    assert options == ["auto"] * (block == "link") + list(PROFILES)


@pytest.mark.parametrize("profile, asked", [("r100", 0), ("r100", 764), ("r15000", 0), ("sea", 99)])
def test_a_file_is_cut_to_suit_the_transmitter(tmp_path, profile, asked):
    data = np.random.default_rng(1).bytes(200 if profile == "r100" else 2000)
    (tmp_path / "file").write_bytes(data)
    sender = uwa.file_sender(tmp_path / "file", packet_size=asked)
    graph, tx = gr.top_block(), uwa.modem_tx(profile, baseband=True, sample_rate=8000)
    graph.msg_connect(sender, "pdus", tx, "pdus")
    graph.connect(tx, blocks.null_sink(gr.sizeof_gr_complex))
    parts = collect(graph, sender, "pdus")
    finish(graph)
    room = min(asked or tx.max_payload(), tx.max_payload()) - 13
    assert len(parts) == sender.packets == tx.packets_sent() == -(-len(data) // room)
    assert b"".join(bytes_of(part)[13:] for part in parts)[: len(data)] == data


def test_a_long_message_reaches_a_program():
    message = bytes(32_000)
    assert _native.KissReader().read(_native.kiss_frame(message)) == [message]
    with ExitStack() as stack, socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as program:
        client = JsonUdp("127.0.0.1", 0, stack)
        program.settimeout(10)
        program.sendto(b"", ("127.0.0.1", client.port))
        assert not list(client.read()) and client.deliver(message, {"best_profile": "r100"})
        event = json.loads(program.recv(1 << 16))
    assert (bytes.fromhex(event["hex"]), event["best_profile"]) == (message, "r100")
