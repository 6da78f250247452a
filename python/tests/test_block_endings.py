"""Every block ends by itself with all of its output, and passes over a wrong PDU."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, uwa
from gnuradio.uwa.blocks.messages import MessageSink, MessageSource, bytes_of, pdu_of
from rig import collect, finish

CODE = uwa.Code("ldpc:n=576")
LINKS = {
    "coding": lambda: [uwa.encoder(CODE), uwa.mapper(), uwa.demapper(), uwa.decoder(CODE)],
    "interleaving": lambda: [
        uwa.interleaver("interleave:type=conv,depth=5"),
        uwa.deinterleaver("interleave:type=conv,depth=5", 1),
    ],
    "one pass": lambda: [
        uwa.encoder(CODE),
        uwa.framer(CODE),
        uwa.channel("psvg", snr_db=20),
        uwa.equalizer(CODE),
        uwa.decoder(CODE),
    ],
    "turbo": lambda: [
        uwa.encoder(CODE),
        uwa.framer(CODE),
        uwa.channel("psvg", snr_db=20),
        uwa.turbo_equalizer(CODE),
    ],
}
WRONG_TYPES = [
    pmt.PMT_NIL,
    pmt.from_double(1.5),
    pmt.make_vector(2, pmt.PMT_T),
    pmt.cons(pmt.make_dict(), pmt.init_c32vector(2, [1, 2])),
    pmt.cons(pmt.make_dict(), pmt.from_long(7)),
]


@pytest.mark.parametrize("count", [0, 1, 1000])
@pytest.mark.parametrize("name", LINKS)
def test_a_stream_comes_out_whole(name, count):
    bits = np.random.default_rng(1).integers(0, 2, count).tolist()
    graph, source, sink = gr.top_block(), blocks.vector_source_b(bits), blocks.vector_sink_b()
    chain, errors = LINKS[name](), uwa.error_display(64)  # which is a uwa.error_counter
    graph.connect(source, *chain, sink)
    graph.connect(source, errors)
    graph.connect(chain[-1], (errors, 1))
    finish(graph)
    assert sink.data() == bits and errors.bits() == count


@pytest.mark.parametrize("count", [0, 1000])
def test_the_mimo_link_fills_its_last_frame(count):
    bits = np.random.default_rng(1).integers(0, 2, count).tolist()
    graph, tx, rx, sink = gr.top_block(), uwa.mimo_tx(), uwa.mimo_rx(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(bits), tx, rx, sink)
    graph.connect((tx, 1), (rx, 1))
    finish(graph)
    assert sink.data() == bits + [0] * (-count % 2560)


@pytest.mark.parametrize("frames", [0, 2])
def test_the_frame_synchroniser_gives_out_frames_longer_than_its_buffer(frames):
    codec = uwa.Codec("ccsds-sync:k=100000")
    soft = (2.0 * codec.encode(np.ones(codec.k, int)) - 1).tolist() * frames
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_f(soft), uwa.frame_sync(codec.n), sink)
    finish(graph)
    assert sink.data() == soft


def serve(block, messages, port="pdus", *, then=None, output="pdus"):
    graph = gr.top_block()
    graph.msg_connect(MessageSource("source", messages), "pdus", block, port)
    if then:
        graph.connect(block, then)
    out = collect(graph, then or block, output) if output else None
    finish(graph)
    return out


@pytest.mark.parametrize(
    "tx, rx, most", [(uwa.modem_tx, uwa.modem_rx, 764), (uwa.janus_tx, uwa.janus_rx, 480)]
)
def test_a_transmitter_drops_wrong_pdus(tx, rx, most):
    assert serve(tx(), [], then=rx()) == []
    block = tx()
    out = serve(block, [*WRONG_TYPES, pdu_of(bytes(most + 1)), pdu_of(b"next")], then=rx())
    assert list(map(bytes_of, out)) == [b"next"] and block.dropped() == len(WRONG_TYPES) + 1


def test_the_pdu_coders_drop_wrong_pdus():
    encoder, decoder = uwa.pdu_encoder(CODE, packed=True), uwa.pdu_decoder(CODE, packed=True)
    too_long = pmt.cons(pmt.make_dict(), pmt.make_u8vector(2**24 + 1, 0))
    (coded,) = serve(encoder, [*WRONG_TYPES, too_long, pdu_of(b"next")])
    soft = [2.0 * bit - 1 for bit in bytes_of(coded)]
    pdus = [pmt.cons(pmt.car(coded), pmt.init_f32vector(n, soft[:n])) for n in (9, len(soft))]
    assert list(map(bytes_of, serve(decoder, [*WRONG_TYPES, *pdus]))) == [b"next"]
    assert encoder.dropped() == decoder.dropped() == len(WRONG_TYPES) + 1


def test_the_link_drops_wrong_pdus():
    block = uwa.link(1)
    wrong = pmt.cons(pmt.to_pmt({"priority": 256}), pmt.cdr(pdu_of(b"lost")))
    (heard,) = serve(block, [*WRONG_TYPES, wrong, pdu_of(b"next")], output="to_modem")
    assert bytes_of(heard).endswith(b"next") and block.dropped() == len(WRONG_TYPES) + 1

    block = uwa.link(2)
    out = serve(block, [*WRONG_TYPES, heard], "from_modem")
    assert list(map(bytes_of, out)) == [b"next"] and block.dropped() == len(WRONG_TYPES)


def test_the_sinks_drop_wrong_pdus(tmp_path):
    (tmp_path / "file").write_bytes(b"next")
    graph, parts = gr.top_block(), []
    sender = uwa.file_sender(tmp_path / "file")
    graph.msg_connect(sender, "pdus", MessageSink("parts", parts.append), "pdus")
    finish(graph)

    receiver, display = uwa.file_receiver(tmp_path / "copy"), uwa.text_display()
    serve(receiver, [*WRONG_TYPES, pdu_of(b"short"), *parts], output=None)
    serve(display, [*WRONG_TYPES, pdu_of(b"next")], output=None)
    assert (tmp_path / "copy").read_bytes() == b"next" and "next" in "".join(display.lines)
    assert (receiver.dropped(), display.dropped()) == (len(WRONG_TYPES) + 1, len(WRONG_TYPES))


def test_every_block_is_tried_here():
    with open(__file__) as this:
        text = this.read()
    classes = [n for n in uwa.__all__ if n.islower() and isinstance(getattr(uwa, n), type)]
    assert [name for name in classes if f"uwa.{name}" not in text] == ["ber_curve"]  # no ports
