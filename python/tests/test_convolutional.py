"""Convolutional codes against worked examples, published curves and gr-fec."""

import pathlib
import re

import numpy as np
import pmt
import pytest
from conftest import long
from gnuradio import blocks, fec, gr, uwa
from gnuradio.uwa.experiments import fano
from rig import bits, check_outside_curve, encode, noisy, point_of, through

C75, C313, C321 = "conv:gen=7/5", "conv:gen=10/15/16", "conv:gen=3/1/3_1/2/2"
RECURSIVE, K24 = "conv:gen=5/4,feedback=5", "conv:gen=0xA5048D/0xDAFB73"
TWO_INPUTS = "conv:gen=23/35/0_0/5/13,constraint=5/4"


def decode(code, received):
    return "".join(map(str, uwa.Codec(code).decode(uwa.bits_to_llr(bits(received))).message))


ENCODED = {
    "conv75-serial": C75,
    **dict.fromkeys(("conv75-b", "conv75-c"), f"{C75},term=trunc"),
    **{f"conv313-{name}": f"{C313},term=trunc" for name in ("a", "impulse", "tree", "trellis")},
    "conv321": C321,
    "conv212-as-stated": "conv:gen=4/5,term=trunc",
    "conv212-recursive": f"{RECURSIVE},term=trunc",
    "k24-encode-msb-is-D0": K24,
    "k24-encode-lsb-is-D0": "conv:gen=0xB120A5/0xCEDF5B",
    "gsm-conv": "conv:gen=23/33",
    "poly2trellis-23-encode": TWO_INPUTS,
}


def test_the_sources_codewords(examples):
    for name, code in ENCODED.items():
        message, result = examples[name]
        expected = result["code"] if isinstance(result, dict) else result
        assert encode(code, message) == expected.replace(" ", ""), name
    for name, code in (("conv75-streams", C75), ("conv313-streams", f"{C313},term=trunc")):
        message, streams = examples[name]
        assert [encode(code, message)[j :: len(streams)] for j in range(len(streams))] == streams
    for message, expected in zip(*examples["conv321-generator"]):
        assert encode(C321, message) == expected.replace(" ", "")


@pytest.mark.parametrize("decoder", ["viterbi", "lazy", "mlsda", "astar", "maxlog"])
def test_the_sources_decodings(examples, decoder):
    for name in ("viterbi75-b", "viterbi75-c"):
        assert [decode(f"{C75},term=trunc,decoder={decoder}", examples[name][0])] == examples[name][
            1
        ]
    received, (codeword,) = examples["conv212-viterbi"]
    code = f"{RECURSIVE},term=trunc,decoder={decoder}"
    assert encode(code, decode(code, received + "00" * 4)[:5]) == codeword.replace(" ", "")


def distance(message, received):
    codeword = bits(encode(f"{C75},term=trunc", message))
    return int(np.sum(codeword != bits(received)[: len(codeword)]))


def test_the_sources_metrics_and_survivors(examples):
    for name in ("viterbi75-metrics4", "viterbi75-metrics5", "viterbi75-metrics5b"):
        given, expected = examples[name]
        assert [distance(path, given["received"]) for path in given["paths"]] == expected
    received, survivors = examples["viterbi75-survivors"]
    paths = [f"{number:03b}" for number in range(8)]
    found = [[encode(f"{C75},term=trunc", path), distance(path, received)] for path in paths]
    assert found == examples["viterbi75-depth3"][1]
    for survivor in survivors:  # a certain prior on the last two bits picks the state
        prior = [0, *(1e6 - 2e6 * bits(survivor[1:]))]
        codec = uwa.Codec(f"{C75},term=trunc,decoder=maxlog")
        assert list(codec.decode(1 - 2 * bits(received[:6]), message_prior=prior).message) == list(
            bits(survivor)
        )


def test_the_sources_soft_metric_is_the_one_that_viterbi_maximises(examples):
    chances, table = map(np.array, examples["soft-metric-int"])
    assert np.round(np.log10(chances[0]), 2).tolist() == examples["soft-metric-log"][1]
    assert table[1, 3] + table[0, 1] == examples["soft-branch"][1]
    codec = uwa.Codec(C75)
    codewords = codec.encode([bits(f"{number:05b}") for number in range(32)])
    for heard in np.random.default_rng(1).integers(0, 4, (50, 14)):
        found = codec.encode(codec.decode(table[0, heard] - table[1, heard]).message)
        assert table[found, heard].sum() == table[codewords, heard].sum(axis=1).max()


def spectrum_of(code):
    return {str(term.weight): term.paths for term in uwa.Trellis(code).spectrum()}


@pytest.mark.filterwarnings("ignore:.*catastrophic")
def test_the_sources_trellises_and_distances(examples):
    trellis = uwa.Trellis(C75)
    assert trellis.constraint == examples["poly2trellis-75"][1]["ConstraintLength"]
    for field, name in enumerate(("trellis75-next", "trellis75-out")):
        assert [[trellis.branch(s, u)[field] for u in (0, 1)] for s in range(4)] == examples[name][
            1
        ]
    assert (
        encode(f"conv:gen={examples['poly2trellis-23'][1]}", "1") == examples["poly2trellis-23"][0]
    )
    states = [0]
    for bit in bits("11011 0000"):
        states.append(uwa.Trellis(RECURSIVE).branch(states[-1], bit).next)
    assert [f"{state:02b}"[::-1] for state in states] == examples["conv212-state-path"][1]
    assert list(spectrum_of(RECURSIVE).values())[:10] == examples["conv212-transfer"][1]
    detour = examples["conv212-dfree"][1]
    assert encode(RECURSIVE, "1") == detour["path"].replace(" ", "")
    assert uwa.Trellis(RECURSIVE).spectrum()[0].weight == detour["dfree"]
    expected = {
        **dict(zip((C75, C313, C321), examples["spectra"][1].values())),
        "conv:gen=23/33": examples["gsm-conv"][1]["spectrum"],
        TWO_INPUTS: examples["poly2trellis-23-encode"][1]["spectrum"],
        "conv:gen=753/561": examples["k9-codes"][1]["753,561"],
    }
    for code, terms in expected.items():
        assert terms.items() <= spectrum_of(code).items(), code


def test_published_distances(command):
    """Conan's spectrum, Haccoun and Begin's punctured one, and another program's for K=24."""
    assert uwa.Trellis("conv").spectrum()[:5:2] == [(10, 11, 36), (12, 38, 211), (14, 193, 1404)]
    assert uwa.Trellis("conv:puncture=101/110").spectrum()[:3] == [
        (5, 8, 42),
        (6, 31, 201),
        (7, 160, 1492),
    ]
    found = command.json("inspect", K24)
    assert found["distance"] == 24 and [term["paths"] for term in found["spectrum"][:3]] == [
        15,
        0,
        73,
    ]
    assert found["column_distances"] == [
        2,
        3,
        3,
        4,
        4,
        5,
        5,
        5,
        6,
        6,
        7,
        7,
        7,
        7,
        8,
        8,
        8,
        8,
        8,
        9,
        9,
        10,
        10,
        10,
    ]


def test_a_catastrophic_code_is_named(command):
    assert command.json("inspect", "conv:gen=752/541")["catastrophic"]
    assert "catastrophic" in command("encode", "--code", "conv:gen=752/541", "--bits", "101").stderr
    with pytest.warns(uwa.Caution, match="catastrophic"):
        uwa.conv(gen=[7, 5], puncture="10/01", invert=[0, 1], k=9)
    for harmless in (
        "conv:gen=753/561",
        "conv:gen=14/12,constraint=4,feedback=14",
        "conv:gen=16/12",
    ):
        assert not uwa.Trellis(harmless).is_catastrophic


@pytest.mark.parametrize(
    "name, code, ebn0_db",
    [
        ("conv_k7_viterbi_soft", "conv:gen=171/133,k=1024", 3.0),
        ("conv_k7_viterbi_soft", "conv:gen=171/133,k=1024", 4.0),
        ("rsc_k1024_bcjr", "conv:gen=23/33,feedback=23,decoder=maxlog", 4.0),
    ],
)
def test_a_point_of_each_outside_curve(outside_data, name, code, ebn0_db):
    check_outside_curve(outside_data, name, ebn0_db, code)


@pytest.mark.parametrize(
    "keys, ebn0_db",
    [
        ("k=300", 2),
        ("gen=133/171/165,k=300,term=tailbite", 1.5),
        ("gen=753/561,k=200,puncture=101/110", 2.5),
        ("gen=23/35/0_0/5/13,k=200", 2.5),
    ],
)
def test_eight_bits_lose_at_most_a_fortieth_of_a_decibel(keys, ebn0_db):
    exact, fixed = (
        point_of(f"conv:{keys},metric={metric}", ebn0_db, frame_errors=10**6, max_frames=3000)
        for metric in ("float", "fixed")
    )
    assert exact.frame_errors > 200 and fixed.frame_errors < 1.06 * exact.frame_errors


def test_the_scale_of_the_llrs_does_not_matter():
    codec, message = uwa.Codec("conv"), np.random.default_rng(2).integers(0, 2, (500, 1024))
    llr = noisy(codec.encode(message), 0.8)
    rates = [np.mean(codec.decode(scale * llr).message != message) for scale in (1, 0.1, 10, 1e-6)]
    assert rates == pytest.approx([rates[0]] * 4, rel=0.02) and rates[0] > 1e-3


def test_a_stream_has_no_more_errors_at_any_place():
    codec, message = uwa.Codec("conv:term=stream"), np.random.default_rng(2).integers(0, 2, 1 << 20)
    llr = noisy(codec.encode_stream(message, last=True), 0.85)
    wrong = codec.decode_stream(llr, last=True) != message
    whole = uwa.Codec(f"conv:k={len(message)}").decode(llr).message != message
    assert wrong.mean() == pytest.approx(whole.mean(), rel=0.02)
    assert wrong.reshape(-1, 128, 8).mean(axis=(0, 2)).max() < 1.6 * wrong.mean()


@pytest.mark.parametrize(
    "keys",
    ["gen=171/133", "gen=13/15,feedback=13,puncture=11/10,metric=float", "gen=23/35/0_0/5/13,k=6"],
)
def test_a_stream_does_not_depend_on_its_pieces(keys):
    codec, message = uwa.Codec(f"conv:term=stream,{keys}"), np.random.default_rng(2).integers(
        0, 2, 3002
    )
    coded = codec.encode_stream(message, last=True)
    assert np.array_equal(
        coded, uwa.Codec(f"conv:{keys.partition(',k=')[0]},k=3002").encode(message)
    )
    assert np.array_equal(codec.decode_stream(1 - 2.0 * coded, last=True), message)
    llr = noisy(coded, 0.8)
    expected = codec.decode_stream(llr, last=True)
    pieces = [codec.decode_stream(piece) for piece in np.array_split(llr, 701)]
    assert len(message) - sum(map(len, pieces)) <= codec.delay
    assert np.array_equal(np.concatenate([*pieces, codec.decode_stream([], last=True)]), expected)
    pieces = [codec.encode_stream(piece) for piece in np.array_split(message, 97)]
    assert np.array_equal(np.concatenate([*pieces, codec.encode_stream([], last=True)]), coded)


def test_blocks_keep_a_streams_bits_and_tags():
    message, code = (
        np.random.default_rng(1).integers(0, 2, 50001).tolist(),
        "conv:puncture=101/110,term=stream",
    )
    offsets = [0, 1, 2, 3, 1000, 25000, 50000]
    tags = [
        gr.python_to_tag({"offset": at, "key": pmt.intern("mark"), "value": pmt.PMT_T})
        for at in offsets
    ]
    channel = uwa.channel("bsc:p=0.001", soft_output=True)
    sink = through(
        blocks.vector_source_b(message, tags=tags), uwa.encoder(code), channel, uwa.decoder(code)
    )
    assert sink.data() == message and [tag.offset for tag in sink.tags()] == offsets


@pytest.mark.parametrize(
    "term, mode", [("zero", fec.CC_TERMINATED), ("tailbite", fec.CC_TAILBITING)]
)
def test_gr_fec_and_we_decode_each_other(term, mode):
    """It writes the generators with the newest bit lowest."""
    code, message = (
        uwa.conv(gen=[133, 171], k=512, term=term),
        np.random.default_rng(1).integers(0, 2, 4096).tolist(),
    )
    theirs = 512, 7, 2, [109, 79], 0
    link = uwa.mapper("bpsk"), uwa.channel("awgn", snr_db=3), blocks.complex_to_real()
    encoder = fec.extended_encoder(fec.cc_encoder_make(*theirs, mode, False), None, "11")
    assert (
        through(blocks.vector_source_b(message), encoder, *link, uwa.decoder(code)).data()
        == message
    )
    link = uwa.mapper("bpsk"), uwa.channel("awgn", snr_db=3), blocks.complex_to_real()
    decoder = fec.extended_decoder(fec.cc_decoder.make(*theirs, -1, mode, False), None, None, "11")
    decoded = through(blocks.vector_source_b(message * 2), uwa.encoder(code), *link, decoder).data()
    assert decoded[:4096] == message


@pytest.mark.parametrize(
    "ebn0_db, ber", [(3, 1.5e-2), (3.5, 2.5e-3), pytest.param(4.25, 1.0e-4, marks=long)]
)
def test_hard_fano_is_within_a_factor_two_of_another_programs(ebn0_db, ber):
    assert ber / 2 < point_of(fano.CODE, ebn0_db + 0.39, hard=True, frame_errors=60).ber < 2 * ber


def test_soft_decisions_gain_two_decibels():
    assert 2.5e-3 / 2 < point_of(fano.CODE, 1.5 + 0.39, frame_errors=60).ber < 2.5e-3 * 2.5


def test_the_stack_algorithm_is_as_good_with_less_work():
    stack, by_fano = (
        point_of(f"{K24},k=256,decoder={name}", 2.4, max_frames=3000) for name in ("stack", "fano")
    )
    assert stack.frame_errors <= by_fano.frame_errors + 3 and stack.work < by_fano.work


def test_bcjr_lets_the_turbo_equalizer_iterate():
    code = "conv:gen=7/5,k=2048,decoder=bcjr"
    first, last = (
        point_of(code, 5, "proakis-b", f"fde:iters={n}", max_frames=100).ber for n in (1, 6)
    )
    assert last < first / 30


def test_the_commands_take_it(command):
    assert command.json("encode", "--code", C75, "--bits", "10111")["bits"] == "11100001100111"
    assert (
        command.json("decode", "--code", f"{C75},decoder=fano", "--bits", "11100011100111")["bits"]
        == "10111"
    )
    command.refuses("decode", "--code", C75, "--bits", "1110000", saying="the nearest has")
    pathlib.Path("file").write_bytes(b"by a long code")
    command("send", "file", "-o", "tx.wav", "--code", K24)
    command("channel", "tx.wav", "-o", "rx.wav", "--model", "isvg", "--snr", 8)
    command("receive", "rx.wav", "-o", "copy", "--code", K24)
    assert pathlib.Path("copy").read_bytes() == b"by a long code"


def test_inspect_draws_the_diagrams_and_a_decoded_path(command):
    command("inspect", C75, "--plot", "all.svg")
    assert (
        len(
            re.findall(
                "States, with|Tree:|>Trellis|Union bound", pathlib.Path("all.svg").read_text()
            )
        )
        == 4
    )
    found = command.json(
        "inspect", f"{C75},term=trunc", "--bits", "1101011001", "--plot", "path.svg"
    )
    assert found["decoded"] == {
        "bits": "11011",
        "codeword": "1101010001",
        "distance": 1,
        "states": [0, 2, 3, 1, 2, 3],
    }
    assert "at distance 1" in pathlib.Path("path.svg").read_text()
    states = command.json("inspect", f"{RECURSIVE},term=zero", "--bits", "111101101000")["decoded"][
        "states"
    ]
    assert len(states) == 7 and states[-1] == 0
    command.refuses("inspect", K24, "--plot", "no.png", "--diagram", "state", saying="too many")
