"""Polar codes: encoding, and each decoder."""

import functools
import itertools

import numpy as np
import pytest
import scipy.special
from gnuradio import uwa
from rig import check_outside_curve, noisy, point_of


def random_bits(*shape):
    return np.random.default_rng(1).integers(0, 2, shape)


def kernel_power(n):
    return functools.reduce(np.kron, [np.array([[1.0, 0], [1, 1]])] * (n.bit_length() - 1))


def free_places(spec):
    """Without a check, each message bit of a code that is not systematic picks one row."""
    codec = uwa.Codec(f"{spec},systematic=off")
    return (codec.encode(np.eye(codec.k)) @ kernel_power(codec.n) % 2).argmax(axis=1)


def cancel(llr, is_free):
    """Min-sum successive cancellation, to codewords."""
    if is_free.size == 1:
        return (llr < 0) & is_free
    (a, b), (upper, lower) = np.split(llr, 2, axis=1), np.split(is_free, 2)
    first = cancel(np.sign(a * b) * np.minimum(abs(a), abs(b)), upper)
    second = cancel(b + np.where(first, -a, a), lower)
    return np.hstack([first ^ second, second])


def test_the_8_4_code_is_reed_mullers():
    assert free_places("polar:n=8,k=4").tolist() == [3, 5, 6, 7]


def test_the_5g_sequence_freezes_what_the_standard_does():
    """The start of 3GPP TS 38.212, Table 5.3.1.2-1."""
    frozen = set(range(1024)) - set(free_places("polar:n=1024,k=1010,design=5g"))
    assert frozen == {0, 1, 2, 4, 8, 16, 32, 3, 5, 64, 9, 6, 17, 10}


def test_a_systematic_word_shows_its_message_and_is_of_the_same_code():
    places, message = free_places("polar:n=256,k=100"), random_bits(20, 100)
    coded = uwa.Codec("polar:n=256,k=100").encode(message)
    assert (coded[:, places] == message).all()
    assert not np.delete(coded @ kernel_power(256) % 2, places, axis=1).any()


@pytest.mark.parametrize("decoder", ["decoder=sc", "list=1", "list=1,stop=off"])
def test_list_1_is_successive_cancellation(decoder):
    codec, places = uwa.Codec(f"polar:n=256,k=128,{decoder}"), free_places("polar:n=256,k=128")
    llr = noisy(codec.encode(random_bits(500, 128)), 0.8)
    ours = codec.decode(llr).message
    assert (ours == uwa.Codec("polar:n=256,k=128,decoder=sc").decode(llr).message).all()
    theirs = cancel(llr, np.isin(np.arange(256), places))[:, places]
    wrong = (theirs != random_bits(500, 128)).any(axis=1)
    # Ours rounds its inputs, which can turn a frame that is on the edge.
    assert wrong.sum() > 30 and (ours == theirs).all(axis=1).mean() > 1 - wrong.mean() / 2


@pytest.mark.parametrize("keys", ["n=16,k=7", "n=32,k=7,systematic=off", "n=24,k=6", "n=12,k=7"])
def test_a_full_list_is_maximum_likelihood(keys):
    codec = uwa.Codec(f"polar:{keys},list=128")
    words = 1 - 2.0 * codec.encode(list(itertools.product([0, 1], repeat=codec.k)))
    llr = noisy(codec.encode(random_bits(1000, codec.k)), 1.3)
    found = np.sum((1 - 2.0 * codec.encode(codec.decode(llr).message)) * llr, axis=1)
    loss = (llr @ words.T).max(axis=1) - found
    assert (loss < 1e-9).mean() > 0.97 and loss.max() < 0.3 * abs(llr).mean()  # rounding


@pytest.mark.parametrize("n", [8, 9, 100, 129, 1000, 4096, 65536])
@pytest.mark.parametrize(
    "keys",
    [
        "matching=shorten",
        "matching=puncture,systematic=off",
        "design=bhattacharyya",
        "decoder=scan",
    ],
)
def test_any_length_corrects_noise(n, keys):
    codec = uwa.Codec(f"polar:n={n},k={n // 3},{keys}")
    message = random_bits(3, codec.k)
    assert codec.n == n
    assert (codec.decode(noisy(codec.encode(message), 0.5)).message == message).all()


@pytest.mark.parametrize(
    "crc", [*map(str, range(6, 33)), "5,poly=0x15", "24,poly=0xB2B117,initial=0"]
)
def test_each_crc_tells_good_frames_from_bad(crc):
    codec, message = uwa.Codec(f"polar:n=128,k=50,list=2,crc={crc}"), random_bits(200, 50)
    good = codec.decode(noisy(codec.encode(message), 0.4))
    assert (good.message == message).all() and (good.status == "valid").all()
    assert (codec.decode(noisy(codec.encode(message), 9)).status == "failed").mean() > 0.85


def test_the_list_grows_only_when_it_is_needed():
    code = "polar:n=256,k=128,crc=8"
    full, usual, trusting = (
        point_of(f"{code},{keys}", 2.5, max_frames=60000, frame_errors=60000)
        for keys in ("stop=off", "adaptive=metric", "adaptive=crc")
    )
    assert 2 * trusting.work < usual.work < 0.5 * full.work
    assert 30 < usual.frame_errors < 1.05 * full.frame_errors < trusting.frame_errors


@pytest.mark.parametrize(
    "name, ebn0_db, keys",
    [
        ("1024_512_5g_sc", 2.3, "design=5g,decoder=sc"),
        ("1024_512_crc8_l16_5g", 1.5, "crc=8,design=5g"),
        ("1024_512_crc8_l16_ga", 1.5, "crc=8,ebn0_db=2,stop=off"),
        ("2048_1024_crc16_l16_ga", 1.4, "n=2048,crc=16,ebn0_db=2"),
        ("2048_1024_crc32_ascl_l8", 1.4, "n=2048,crc=32,list=8,ebn0_db=1.4"),
        ("2048_1024_crc32_ascl_l16", 1.3, "n=2048,crc=32,ebn0_db=1.3"),
        ("2048_1024_crc32_ascl_l32", 1.2, "n=2048,crc=32,list=32,ebn0_db=1.2"),
    ],
)
def test_outside_curves(outside_data, name, ebn0_db, keys):
    check_outside_curve(outside_data, f"polar_{name}", ebn0_db, f"polar:{keys}", frame_errors=400)


def test_soft_output_tells_its_own_errors():
    codec = uwa.Codec("polar:n=512,decoder=scan")
    coded = codec.encode(random_bits(300, codec.k))
    llr = noisy(coded, 0.9)
    posterior = llr + codec.decode(llr, soft=True).extrinsic
    errors = np.mean((posterior < 0) != coded)
    assert errors < 0.8 * np.mean((llr < 0) != coded)
    assert 0.5 < np.mean(scipy.special.expit(-abs(posterior))) / errors < 2


def test_a_turbo_equaliser_gains_from_it():
    once, turbo = (point_of("polar:crc=8", 2.6, "isvg", f"fde:iters={i}").fer for i in (1, 5))
    assert turbo < 0.6 * once


@pytest.mark.parametrize(
    "keys, cause",
    [
        ("n=64,k=60,crc=8", "more than n=64"),
        ("n=4", "n"),
        ("list=129", "128"),
        ("n=2048,design=5g", "ends at n=1024"),
        ("decoder=sc,list=4", "decoder=list"),
        ("crc=5", "poly"),
    ],
)
def test_wrong_keys(keys, cause):
    with pytest.raises(ValueError, match=cause):
        uwa.Codec(f"polar:{keys}")
