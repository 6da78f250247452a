"""The obvious ways to join the blocks work, and the natural mistakes are named."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, uwa
from hypothesis import given, settings
from hypothesis import strategies as st
from rig import finish, through

DATA = np.random.default_rng(1).integers(0, 256, 3000, np.uint8)
BITS = np.unpackbits(DATA)
BPSK = uwa.Framing("bpsk")


def source(items):
    return blocks.vector_source_b(items.tolist())


def soft(**keys):
    return [uwa.channel("bsc:p=0", soft_output=True, **keys)]


@settings(max_examples=30, deadline=None)
@given(
    st.sampled_from(["hamming", "rs", "ldpc:n=576", "conv:k=37", "conv:term=stream", "bch:n=63"]),
    st.integers(1, 700),
)
def test_packed_bytes_are_coded_as_their_bits_and_come_back(code, size):
    data = DATA[:size]
    coded = through(source(data), uwa.encoder(code, packed=True)).data()
    assert coded == through(source(np.unpackbits(data)), uwa.encoder(code)).data()
    stages = uwa.encoder(code, packed=True), uwa.decoder(code, input="bits", packed=True)
    assert through(source(data), *stages).data() == data.tolist()


def test_a_tag_keeps_its_byte():
    tag = gr.python_to_tag(dict(offset=500, key=pmt.intern("mine"), value=pmt.PMT_T))
    stages = uwa.encoder("rs", packed=True), uwa.decoder("rs", input="bits", packed=True)
    sink = through(blocks.vector_source_b(DATA[:892].tolist(), False, 1, [tag]), *stages)
    found = [(str(tag.key), tag.offset) for tag in sink.tags()]
    assert sorted(found) == [("mine", 500), *(("report", 223 * frame) for frame in range(4))]


LINKS = {
    "bits": lambda: [uwa.decoder("rs", input="bits")],
    "char to float": lambda: [blocks.char_to_float(), uwa.decoder("rs")],
    "uchar to float": lambda: [blocks.copy(1), blocks.uchar_to_float(), uwa.decoder("rs")],
}


@pytest.mark.parametrize("inner", ["conv", "conv:term=stream"])
@pytest.mark.parametrize("link", LINKS)
def test_reed_solomon_corrects_what_the_decoder_before_it_leaves(link, inner):
    def front():
        sea = uwa.channel("awgn", snr_db=-0.5, seed=1)
        coders = uwa.encoder("rs"), uwa.encoder(inner), uwa.mapper("bpsk")
        return source(BITS), *coders, sea, uwa.demapper("bpsk"), uwa.decoder(inner)

    coded = through(source(BITS), uwa.encoder("rs")).data()
    assert np.sum(np.not_equal(through(*front()).data(), coded)) > 10
    sink = through(*front(), *LINKS[link]())
    assert sink.data() == BITS.tolist()
    reports = [pmt.to_python(tag.value) for tag in sink.tags() if str(tag.key) == "report"]
    assert [report["status"] for report in reports] == ["valid"] * 14


@pytest.mark.parametrize("size", [5, 1000, 1152, 2311])
def test_each_of_two_decoders_takes_off_only_its_own_padding(size):
    outer, inner = "ldpc:n=576", "ldpc:std=wifi,n=648,rate=2/3"
    stages = uwa.encoder(outer), uwa.encoder(inner), *soft(), uwa.decoder(inner)
    sink = through(source(BITS[:size]), *stages, uwa.decoder(outer, input="bits"))
    assert sink.data() == BITS[:size].tolist()


def test_soft_bytes_decode_as_the_floats_that_they_stand_for():
    codec = uwa.Codec("ldpc:n=576,decoder=spa")
    steps = 8 * 3.2 * (2.0 * codec.encode(BITS[: 288 * 40].reshape(40, -1)).ravel() - 1)
    steps += np.random.default_rng(2).normal(0, 8 * 2.53, steps.size)
    steps = np.clip(np.rint(steps), -127, 127).astype(np.int8)
    floats = blocks.vector_source_f((steps / 8).tolist())
    decoded = through(source(steps.view(np.uint8)), uwa.decoder(codec.spec, input="soft_bytes"))
    assert decoded.data() == through(floats, uwa.decoder(codec.spec)).data()
    assert np.mean(decoded.data() != BITS[: 288 * 40]) < 0.01


def shown(*stages, items=BITS, **keys):
    graph, start, display = gr.top_block(), source(items), uwa.error_display(1152, **keys)
    graph.connect(start, *stages, (display, 1))
    graph.connect(start, (display, 0))
    finish(graph)
    return display.texts()


def over_psvg(sender, *receiver):
    sea = uwa.channel("psvg", snr_db=12)
    return uwa.encoder("ldpc"), sender, sea, blocks.copy(8), *receiver, uwa.decoder("ldpc")


@pytest.mark.parametrize(
    "stages, advice",
    [
        (lambda: over_psvg(uwa.mapper(), uwa.equalizer("ldpc")), "Put a Framer"),
        (lambda: over_psvg(uwa.framer("ldpc"), uwa.demapper()), "with an Equalizer"),
        (lambda: over_psvg(uwa.mapper("bpsk"), uwa.demapper()), "its modulation"),
        (lambda: over_psvg(uwa.framer("ldpc"), uwa.equalizer("rs")), "same Code and Framing"),
        (lambda: over_psvg(uwa.framer("ldpc", framing=BPSK), uwa.equalizer("ldpc")), "modulation"),
        (lambda: [blocks.not_bb(), blocks.and_const_bb(1)], "No better than guessing"),
        (lambda: [blocks.char_to_float(), uwa.decoder("uncoded")], "input='bits'"),
    ],
)
def test_a_mistake_is_named(stages, advice):
    assert advice in shown(*stages())["Problem"]


def test_right_wiring_has_no_problem():
    plain = uwa.Framing(prefix=0, interleave=False, scramble=False)
    flat = uwa.mapper(), uwa.channel("awgn", snr_db=12), uwa.equalizer("ldpc", framing=plain)
    for stages in (
        over_psvg(uwa.framer("ldpc"), uwa.equalizer("ldpc")),
        (uwa.encoder("ldpc"), *flat, uwa.decoder("ldpc")),
    ):
        texts = shown(*stages)
        assert (texts["Problem"], texts["Bits"], texts["BER"]) == ("", "24,000", "0 (under 1e-04)")


def test_the_display_counts_the_bits_of_packed_bytes():
    texts = shown(blocks.and_const_bb(0x7F), items=DATA, packed=True)
    wrong = int(np.sum(DATA >> 7))
    assert (texts["Bits"], texts["Bit errors"]) == ("24,000", f"{wrong:,}")
    assert (texts["BER"], texts["FER"]) == (f"{wrong / 24000:.2e}", "1.00e+00")
    assert "turn on packed" in shown(blocks.copy(1), items=DATA)["Problem"]
    with pytest.raises(ValueError, match="multiple of 8"):
        uwa.error_counter(7, packed=True)
