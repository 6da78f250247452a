"""A flowgraph that is locked, or stopped and started, gives what it would have given anyway."""

import functools
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, uwa
from gnuradio.uwa.blocks.messages import MessageSink, bytes_of, pdu_of
from rig import collect

CODE = uwa.Code("ldpc:n=576")
STREAM = "conv:term=stream"
DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))
BITS = np.random.default_rng(1).integers(0, 2, 6001).astype(np.uint8)
PDUS = [pdu_of(b"1st part"), pdu_of(b"2nd part")]
FADING = "rayleigh:block=320"
BLOCK = "interleave:type=random,n=700"


class Feed(gr.sync_block):
    """Gives rows of items up to `limit`, with a tag on every 1001st."""

    def __init__(self, rows):
        super().__init__("feed", None, [row.dtype for row in rows])
        self.rows, self.size, self.count, self.limit = rows, len(rows[0]), 0, np.inf

    def work(self, input_items, output_items):
        end = int(min(self.count + len(output_items[0]), self.size, self.limit))
        for row, out in zip(self.rows, output_items):
            out[: end - self.count] = row[self.count : end]
        for place in range(self.count + -self.count % 1001, end, 1001):
            offset = self.nitems_written(0) + place - self.count
            self.add_item_tag(0, offset, pmt.intern("mark"), pmt.from_long(place))
        given, self.count = end - self.count, end
        return given if given or end < self.size else -1


class Drain(gr.sync_block):
    """Takes rows of items up to `limit`, and counts their tags' places from the very first."""

    def __init__(self, types):
        super().__init__("drain", types, None)
        self.pieces, self.tags = [[np.zeros(0, kind)] for kind in types], []
        self.count, self.limit = 0, np.inf

    def work(self, input_items, output_items):
        taken = int(min(len(input_items[0]), self.limit - self.count))
        for pieces, items in zip(self.pieces, input_items):
            pieces.append(items[:taken].copy())
        for tag in self.get_tags_in_window(0, 0, taken):
            place = self.count + tag.offset - self.nitems_read(0)
            if str(tag.key) != "channel":  # which a restart repeats
                self.tags.append((place, str(tag.key), str(tag.value)))
        self.count += taken
        return taken


def lock_and_unlock(graph):
    graph.lock()
    graph.unlock()


def stop_and_start(graph):
    graph.stop()
    graph.wait()
    graph.start()


RESTARTS = [lock_and_unlock, stop_and_start]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def run(given, chain, types, restart=None, size=0):
    """The rows and the tags that come out, or else the PDUs. `given` is rows, or PDUs."""
    graph, drain = gr.top_block(), Drain(types) if types else None
    feed = Feed(given) if isinstance(given[0], np.ndarray) else None
    stages = [stage for stage in (feed, *chain, drain) if stage]
    for first, second in zip(stages, stages[1:]):
        for port in range(second.input_signature().min_streams()):
            graph.connect((first, port), (second, port))
    has_pdus = "pdus" in str(chain[-1].message_ports_out())
    pdus = collect(graph, chain[-1], "pdus") if has_pdus else []
    for pdu in [] if feed else given:
        chain[0]._post(pmt.intern("pdus"), pdu)
    if not feed:
        chain[0]._post(pmt.intern("system"), DONE)

    gate = feed or drain
    limits = [int(share * (feed.size if feed else size)) for share in (0.11, 0.37, 0.61, 0.997)]
    gate.limit = 0 if restart else np.inf
    graph.start()
    for gate.limit in limits + [np.inf] if restart else []:
        restart(graph)  # with items inside the blocks, and between them
        wait_until(lambda: gate.limit == np.inf or gate.count == gate.limit)
    graph.wait()
    rows = [np.concatenate(pieces) for pieces in drain.pieces] if drain else []
    return rows, sorted(drain.tags) if drain else [], list(map(bytes_of, pdus))


def bits():
    return [BITS]


def sound_of(transmitter):
    return lambda: run(PDUS, [transmitter()], ["f"])[0]


def two_transmitters():
    return list(uwa.Mimo().send(BITS[:2560]))


def framed(*receiver):
    channel = uwa.channel(f"psvg+{FADING}", snr_db=9)
    return [uwa.encoder(CODE), uwa.framer(CODE), channel, *receiver]


CASES = {
    "encoder": (bits, lambda: [uwa.encoder(CODE)], "B"),
    "decoder": (lambda: [2 * BITS.astype("f") - 1], lambda: [uwa.decoder(CODE)], "B"),
    "endless encoder": (bits, lambda: [uwa.encoder(STREAM)], "B"),
    "endless decoder": (lambda: [2 * BITS.astype("f") - 1], lambda: [uwa.decoder(STREAM)], "B"),
    "interleaver": (bits, lambda: [uwa.interleaver("interleave:type=conv,depth=5")], "B"),
    "deinterleaver": (bits, lambda: [uwa.interleaver(BLOCK), uwa.deinterleaver(BLOCK, 1)], "B"),
    "mapping": (
        bits,
        lambda: [uwa.mapper("8psk"), uwa.channel(FADING, snr_db=9), uwa.demapper("8psk")],
        "f",
    ),
    "channel": (
        lambda: [BITS.astype("f")],
        lambda: [uwa.channel("nsvg", signal="passband", snr_db=9, speed=1)],
        "f",
    ),
    "channel on bits": (bits, lambda: [uwa.channel("gilbert-elliott", signal="bits")], "B"),
    "equalizer": (bits, lambda: framed(uwa.equalizer(CODE)), "f"),
    "turbo_equalizer": (bits, lambda: framed(uwa.turbo_equalizer(CODE)), "B"),
    "error_counter": (lambda: [BITS, np.roll(BITS, 1)], lambda: [uwa.error_counter(70)], "ff"),
    "frame_sync": (
        lambda: [2 * np.tile(uwa.Codec("ccsds-sync:k=300").encode(BITS[:300]), 40).astype("f") - 1],
        lambda: [uwa.frame_sync(332)],
        "f",
    ),
    "mimo_tx": (lambda: [BITS[:2000]], lambda: [uwa.mimo_tx()], "FF"),
    "mimo_rx": (two_transmitters, lambda: [uwa.mimo_rx()], "B"),
    "modem_tx": (lambda: PDUS, lambda: [uwa.modem_tx()], "f"),
    "modem_rx": (sound_of(uwa.modem_tx), lambda: [uwa.modem_rx()], ""),
    "janus_tx": (lambda: PDUS, lambda: [uwa.janus_tx()], "f"),
    "janus_rx": (sound_of(uwa.janus_tx), lambda: [uwa.janus_rx()], ""),
}


@functools.cache
def undisturbed(name):
    make_input, make_chain, types = CASES[name]
    given = make_input()
    return given, run(given, make_chain(), list(types))


@pytest.mark.parametrize("restart", RESTARTS)
@pytest.mark.parametrize("name", CASES)
def test_a_restart_changes_no_item_and_no_tag(name, restart):
    _, make_chain, types = CASES[name]
    given, (rows, tags, pdus) = undisturbed(name)
    chain = make_chain()
    result = run(given, chain, list(types), restart, len(rows[0]) if rows else 0)
    assert len(rows[0]) > 0 if rows else pdus == list(map(bytes_of, PDUS))
    assert all(np.array_equal(got, row) for got, row in zip(result[0], rows))
    assert result[1:] == (tags, pdus)
    assert [block.dropped() for block in chain] == [0] * len(chain)


@pytest.mark.parametrize("restart", RESTARTS)
def test_readers_that_lag_differently_each_get_every_item(restart):
    bits = np.tile(BITS, 60)
    graph, errors = gr.top_block(), uwa.error_display(CODE.k)
    source, sink, slow = blocks.vector_source_b(bits), blocks.vector_sink_b(), Drain(["B"])
    decoder = uwa.decoder(CODE)
    graph.connect(source, uwa.encoder(CODE), uwa.mapper(), uwa.demapper(), decoder, sink)
    graph.connect(source, errors)
    graph.connect(decoder, (errors, 1))
    graph.connect(decoder, slow)
    slow.limit = 0
    graph.start()
    for slow.limit in (7, 100001, len(bits) - 50):
        wait_until(lambda: slow.count == slow.limit)
        restart(graph)
    slow.limit = np.inf
    graph.wait()
    assert np.array_equal(sink.data(), bits) and np.array_equal(np.hstack(slow.pieces[0]), bits)
    assert (errors.bits(), errors.bit_errors()) == (len(bits), 0)


@pytest.mark.parametrize("restart", RESTARTS)
def test_a_restart_loses_no_message(restart, tmp_path):
    content = np.random.default_rng(1).bytes(3000)
    (tmp_path / "file").write_bytes(content)
    graph = gr.top_block()
    parts = collect(graph, uwa.file_sender(tmp_path / "file"), "pdus")
    graph.run()

    graph, display, link = gr.top_block(), uwa.text_display(), uwa.link(1)
    encoder, decoder = uwa.pdu_encoder(CODE, packed=True), uwa.pdu_decoder(CODE, packed=True)
    sender = uwa.link(2, 1, profile="r15000")
    receiver = uwa.file_receiver(tmp_path / "copy", verbose=False)

    def demodulate(pdu):
        soft = 2 * np.frombuffer(bytes_of(pdu), np.uint8).astype("f") - 1
        decoder._post(pmt.intern("pdus"), pmt.cons(pmt.car(pdu), pmt.to_pmt(soft)))

    graph.msg_connect(encoder, "pdus", MessageSink("", demodulate), "pdus")
    graph.msg_connect(decoder, "pdus", sender, "pdus")
    graph.msg_connect(sender, "to_modem", link, "from_modem")
    graph.msg_connect(link, "to_modem", sender, "from_modem")
    graph.msg_connect(decoder, "pdus", receiver, "pdus")
    graph.msg_connect(link, "pdus", display, "pdus")
    graph.start()
    for part in parts:
        encoder._post(pmt.intern("pdus"), part)
        restart(graph)
    wait_until(lambda: receiver.files and len(display.lines) == len(parts))
    graph.stop()
    graph.wait()
    assert (tmp_path / "copy").read_bytes() == content


@pytest.mark.parametrize("code", [CODE, STREAM])
def test_a_stream_that_has_ended_is_followed_by_a_new_one(code):
    graph, source, sink = gr.top_block(), blocks.vector_source_b(BITS), blocks.vector_sink_b()
    graph.connect(source, uwa.encoder(code), sink)
    graph.run()
    once = sink.data()
    graph.run()
    assert sink.data() == once
    source.rewind()
    graph.run()
    assert sink.data() == once + once


def test_a_stream_that_its_reader_ended_is_followed_by_a_new_one():
    graph, source, sink = gr.top_block(), blocks.vector_source_b(BITS, True), blocks.vector_sink_b()
    head = blocks.head(1, 1000)
    graph.connect(source, uwa.encoder(CODE), head, sink)
    for _ in range(2):
        source.rewind()
        head.reset()
        graph.run()
    first = uwa.Codec(CODE).encode(BITS[: 2 * CODE.k].reshape(2, -1)).ravel()[:1000]
    assert np.array_equal(sink.data(), np.tile(first, 2))


def test_every_block_is_tried_here():
    with open(__file__) as this:
        text = this.read()
    classes = [n for n in uwa.__all__ if n.islower() and isinstance(getattr(uwa, n), type)]
    assert [name for name in classes if f"uwa.{name}" not in text] == ["ber_curve"]  # no ports
