"""5G NR's, LTE's and CCSDS's own bits, against other implementations."""

import itertools
import json
import pathlib
import zlib

import numpy as np
import pytest
from gnuradio import blocks, gr, uwa

# The CRC-32 of srsRAN 4G's codeword, at a bit to a byte, for the message of `message_of`.
SRSRAN = [
    ("turbo:k=40,n=100,rv=0", 0x3CA51973),
    ("turbo:k=40,n=300,rv=3", 0x6C846A88),
    ("turbo:k=1024,n=1500,rv=1", 0x8002108C),
    ("turbo:k=6144,n=9000,rv=2", 0xDF4297D3),
    ("polar:std=nr-uplink,k=20,n=140", 0x32274F11),
    ("polar:std=nr-uplink,k=30,n=45", 0x2058077E),
    ("polar:std=nr-uplink,k=64,n=190", 0xA660D2BC),
    ("polar:std=nr-uplink,k=64,n=400", 0x2C788B5E),
    ("polar:std=nr-uplink,k=500,n=700", 0x89EF13AA),
    ("polar:std=nr-uplink,k=1012,n=2000", 0x4675C102),
    ("polar:std=nr-downlink,k=32,n=864", 0xC2FD6B90),
    ("polar:std=nr-downlink,k=40,n=108", 0x19B72CE5),
    ("polar:std=nr-downlink,k=40,n=216", 0x360D6C60),
    ("polar:std=nr-downlink,k=140,n=432", 0xEBF2C48C),
    ("ldpc:std=nr,k=12,n=60,rv=0,qm=1", 0x4327D49B),
    ("ldpc:std=nr,k=200,n=1400,rv=1,qm=2", 0x2F51F702),
    ("ldpc:std=nr,k=600,n=900,rv=2,qm=4", 0x1AD7439A),
    ("ldpc:std=nr,k=3000,n=3600,rv=3,qm=6", 0xC4D12F01),
    ("ldpc:std=nr,k=3840,n=16000,rv=2,qm=8", 0x2C9F4351),
    ("ldpc:std=nr,k=8448,n=25344,rv=0,qm=1", 0x0B4F2CCA),
    ("ldpc:std=nr,k=5000,n=7000,rv=1,qm=1", 0xB8ED275B),
]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def message_of(k):
    return (np.arange(k) ** 2 // 7 % 2).astype(np.uint8)


def llrs_of(coded, esn0_db, seed=1):
    mean = 4 * 10 ** (esn0_db / 10)
    noise = np.random.default_rng(seed).normal(0, np.sqrt(2 * mean), coded.shape)
    return (mean * (1 - 2.0 * coded) + noise).astype(np.float32)


@pytest.mark.parametrize("spec, checksum", SRSRAN)
def test_codewords_are_srsrans(spec, checksum):
    codec = uwa.Codec(spec)
    assert zlib.crc32(codec.encode(message_of(codec.k)).tobytes()) == checksum


@pytest.mark.parametrize(
    "spec", [spec for spec, _ in SRSRAN if "rv=" not in spec or "rv=0" in spec]
)
def test_and_they_decode_with_extrinsic_values_of_the_right_sign(spec):
    codec = uwa.Codec(spec)
    coded = codec.encode(message_of(codec.k))
    decoded = codec.decode(llrs_of(coded, 7), soft=True)
    assert np.array_equal(decoded.message, message_of(codec.k)) and decoded.status == "valid"
    assert np.array_equal(decoded.extrinsic < 0, coded)


def test_nr_codewords_are_sionnas(outside_data):
    for vector in json.loads((outside_data / "tables" / "nr_ldpc_vectors.json").read_text())[
        "vectors"
    ]:
        codec = uwa.Codec(f"ldpc:std=nr,k={vector['k']},n={vector['n']}")
        coded = codec.encode([int(bit) for bit in vector["message"]])
        assert "".join(map(str, coded)) == vector["codeword"]


@pytest.mark.parametrize("family", ["ldpc:std=nr", "turbo:std=lte"])
def test_two_redundancy_versions_decode_where_either_alone_fails(family):
    first, second, both = (uwa.Codec(f"{family},k=2048,n=2800,rv={rv}") for rv in ("0", "2", "0/2"))
    messages = np.random.default_rng(1).integers(0, 2, (10, 2048))
    coded = np.hstack([first.encode(messages), second.encode(messages)])
    assert np.array_equal(both.encode(messages), coded)
    llr = llrs_of(coded, -2)
    for codec, own in ((first, llr[:, :2800]), (second, llr[:, 2800:])):
        assert (codec.decode(own).message != messages).any(axis=1).all()
    assert np.array_equal(both.decode(llr).message, messages)


@pytest.mark.parametrize(
    "spec, saying",
    [
        ("ldpc:std=nr,k=9000", "nearest is 8448"),
        ("ldpc:std=nr,k=5", "nearest is 12"),
        ("ldpc:std=nr,k=4000,graph=2", "nearest is 3840"),
        ("ldpc:std=nr,k=500,n=400", "nearest is 501"),
        ("ldpc:std=nr,k=500,n=1001,qm=4", "nearest is 1000"),
        ("ldpc:std=nr,k=5000,n=25000", "nearest n is 19999"),
        ("ldpc:std=nr,rv=0/4", "nearest is 3"),
        ("ldpc:std=nr,rate=3/4", "leave out rate="),
        ("ldpc:k=500", "leave out k="),
        ("ldpc:shift=50", "rate=5/6"),
        ("turbo:k=1024,rv=-1", "nearest is 0"),
        ("turbo:k=1024,n=1000,rv=0", "nearest is 1025"),
        ("turbo:std=ccsds,rv=0", "std=lte"),
        ("polar:std=nr-uplink,k=12", "nearest is 20"),
        ("polar:std=nr-downlink,k=200", "nearest is 140"),
        ("polar:std=nr-uplink,k=100,n=100", "nearest is 111"),
        ("polar:std=nr-uplink,crc=8", "no std"),
        ("ccsds-sync:marker=48", "32, 64, 96"),
    ],
)
def test_what_a_standard_does_not_allow_is_refused(spec, saying):
    with pytest.raises(ValueError, match=saying):
        uwa.Codec(spec)


def write_qc(base, z):
    rows = "\n".join(" ".join(map(str, row)) for row in base)
    pathlib.Path("own.qc").write_text(f"{base.shape[1]} {base.shape[0]} {z}\n\n{rows}\n")


@pytest.mark.parametrize("shift", [68, 50])
def test_a_key_selects_the_disputed_entry_and_a_file_of_it_is_decoded_alike(outside_data, shift):
    base = np.loadtxt(outside_data / "tables" / "ieee80216e_r56.txt", int)
    base[-1, 0] = shift
    write_qc(base, 96)
    ours, theirs = uwa.Codec(f"ldpc:rate=5/6,shift={shift}"), uwa.Codec(
        "ldpc:file=own.qc,message=first"
    )
    messages = np.random.default_rng(1).integers(0, 2, (9, ours.k))
    coded = ours.encode(messages)
    assert np.array_equal(coded, theirs.encode(messages))
    assert np.array_equal(coded, uwa.Codec("ldpc:rate=5/6").encode(messages)) == (shift == 68)
    results = [codec.decode(llrs_of(coded, 2.4), soft=True) for codec in (ours, theirs)]
    assert np.array_equal(results[0].extrinsic, results[1].extrinsic)


@pytest.mark.parametrize("message", ["first", "last"])
def test_a_wide_quasi_cyclic_matrix_of_your_own(message):
    base = np.random.default_rng(1).integers(0, 211, (4, 40))
    base[:, :4][np.triu_indices(4, 1)] = -1  # so that the message can be last
    write_qc(base, 211)
    codec = uwa.Codec(f"ldpc:file=own.qc,message={message}")
    sent = np.random.default_rng(2).integers(0, 2, (3, codec.k))
    decoded = codec.decode(llrs_of(codec.encode(sent), 5.5), soft=True)
    assert np.array_equal(decoded.message, sent) and np.array_equal(decoded.message_llr < 0, sent)


def hex_of(bits):
    return np.packbits(bits).tobytes().hex().upper()


@pytest.mark.parametrize(
    "marker",
    [
        "1ACFFC1D",
        "034776C7272895B0",
        "25D5C0CE8990F6C9461BF79C",
        "034776C7272895B0FCB88938D8D76A4F",
        "25D5C0CE8990F6C9461BF79CDA2A3F31766F0936B9E40863",
    ],
)
def test_the_markers_and_the_randomiser_are_satdumps(marker):
    coded = uwa.Codec(f"ccsds-sync:k=2200,marker={4 * len(marker)}").encode(np.zeros(2200, int))
    sequence = "FF480EC09A0D70BC8E2C93ADA7B746CE5A977DCC"
    assert hex_of(coded).startswith(marker + sequence) and hex_of(coded).endswith(sequence)


def test_the_concatenated_code_has_them_inside_its_convolutional_code():
    frame = uwa.Codec("ccsds-rs-conv:depth=1,sync=on").encode(np.zeros(1784, int))
    inner = uwa.Codec("conv:gen=171/133,invert=0/1,k=2072").decode(llrs_of(frame, 9))
    assert hex_of(inner.message).startswith("1ACFFC1DFF480EC0")


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize(
    "code, marker, esn0_db",
    [("rs:n=255,k=223+ccsds-sync", 32, 7), ("turbo:std=ccsds,k=1784+ccsds-sync:marker=96", 96, -3)],
)
def test_the_block_finds_frames_after_noise_and_a_slip(code, marker, esn0_db, polarity):
    codec, dice = uwa.Codec(code), np.random.default_rng(3)
    sent = dice.integers(0, 2, (6, codec.k))
    frames = codec.encode(sent)
    stream = np.hstack([dice.integers(0, 2, 777), *frames[:3], dice.integers(0, 2, 5), *frames[3:]])
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_f((-polarity * llrs_of(stream, esn0_db)).tolist())
    graph.connect(source, uwa.frame_sync(codec.n, marker), uwa.decoder(code), sink)
    graph.run()
    assert np.array_equal(sink.data(), sent.ravel())


def test_68_and_not_50_keeps_802_16es_code_free_of_cycles_of_length_4():
    """The matrix is from talenik/YALDPC. Our codewords meet it, with either entry."""
    base = np.array(
        """
        1 25 55 -1 47 4 -1 91 84 8 86 52 82 33 5 0 36 20 4 77 80 0 -1 -1
        -1 6 -1 36 40 47 12 79 47 -1 41 21 12 71 14 72 0 44 49 0 0 0 0 -1
        51 81 83 4 67 -1 21 -1 31 24 91 61 81 9 86 78 60 88 67 15 -1 -1 0 0
        68 -1 50 15 -1 36 13 10 11 20 53 90 29 92 57 30 84 92 11 66 80 -1 -1 0
        """.split(),
        int,
    ).reshape(4, 24)

    def has_short_cycle(z):
        for a, b in itertools.combinations(base, 2):
            differences = ((a * z // 96 - b * z // 96) % z)[(a >= 0) & (b >= 0)]
            if len(set(differences)) < len(differences):
                return True
        return False

    lengths_with_one = {}
    for base[3, 0] in range(96):
        lengths_with_one[base[3, 0]] = sum(map(has_short_cycle, range(24, 97, 4)))
    assert [shift for shift, count in lengths_with_one.items() if not count] == [68, 69, 70, 71]
    assert lengths_with_one[50] == 10
    for base[3, 0], spec in ((68, "ldpc:rate=5/6"), (50, "ldpc:rate=5/6,shift=50")):
        word = uwa.Codec(spec).encode(np.random.default_rng(1).integers(0, 2, 1920)).reshape(24, 96)
        for row in base:
            assert not np.any(sum(np.roll(word[c], -s) for c, s in enumerate(row) if s >= 0) % 2)
