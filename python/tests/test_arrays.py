"""The NumPy classes, and the functions that write specs."""

import numpy as np
import pytest
from gnuradio import digital, uwa
from hypothesis import given, strategies
from hypothesis.extra.numpy import arrays


def test_definitions_write_checked_specs():
    code = uwa.ldpc(std="wifi", n=648, rate="2/3", stop=False)
    assert (code.n, code.k, code.rate) == (648, 432, 2 / 3) and code.endswith("stop=off")
    assert uwa.Codec(code).spec == code
    assert uwa.taps(gain=[1, -0.5], delay=np.array([0, 3])) == "taps:gain=1/-0.5,delay=0/3"
    assert (uwa.fde(iters=3), uwa.fde(), uwa.none()) == ("fde:iters=3", "fde", "none")
    with pytest.raises(ValueError, match="did you mean 'iters'"):
        uwa.ldpc(iter=3)


def test_codec_keeps_the_leading_dimensions():
    codec = uwa.Codec("ldpc:n=576")
    message = np.random.default_rng(1).integers(0, 2, (2, 3, 288))
    llr = uwa.bits_to_llr(codec.encode(message))
    assert np.allclose(np.unique(llr), [-np.log(49), np.log(49)])
    llr[..., ::40] *= -1
    result = codec.decode(llr, soft=True)
    assert np.array_equal(result.message, message) and np.array_equal(
        result.message_llr < 0, message
    )
    assert result.status.tolist() == [["valid"] * 3] * 2 and result.extrinsic.shape == llr.shape
    assert codec.decode(llr[0, 0]).status == "valid"
    assert codec.decode(llr[0, :0]).message.shape == (0, 288)


@given(arrays(np.float32, 576, elements=strategies.floats(width=32)))
def test_any_llrs_give_the_same_bits_on_every_instruction_set(llr):
    results = [
        uwa.Codec("ldpc:n=576", isa=isa).decode(llr, soft=True) for isa in uwa.instruction_sets()
    ]
    for result in results:
        assert np.isfinite(result.extrinsic).all()
        assert np.array_equal(result.message_llr, results[0].message_llr)


@pytest.mark.parametrize(
    "action, message",
    [
        (lambda: uwa.Codec("ldpc").encode([1, 0]), "exactly 1152"),
        (lambda: uwa.Codec("uncoded").encode([2]), "0 or 1"),
        (lambda: uwa.Codec("uncoded").encode([]), "at least one"),
        (lambda: uwa.Codec("ldpc").decode(np.ones(5)), "frames of 2304"),
        (lambda: uwa.Codec("ldpc").decode(np.ones(2304, complex)), "real"),
        (lambda: uwa.Codec("ldpc").decode(np.ones(2304), message_prior=[1]), "1152 values"),
        (lambda: uwa.Codec("ldpc", isa="mmx"), "no instruction set"),
        (lambda: uwa.Channel("psvg", signal="radio"), "'symbols'"),
        (lambda: uwa.Channel("psvg", signal="passband")([1j]), "real"),
        (lambda: uwa.Channel("psvg", snr_db=np.nan), "SNR"),
        (lambda: uwa.Channel("taps", response=[0]), "not all zero"),
        (lambda: uwa.Equalizer().equalize([1], [1, 1], 1), "no burst"),
        (lambda: uwa.Equalizer().equalize(np.ones(9), [1], 1, block=4), "whole blocks"),
        (lambda: uwa.Equalizer().equalize(np.ones(9), [1], 1, prior=[0]), "18 values"),
        (lambda: uwa.Equalizer().equalize(np.ones(9), [1], -1), "noise power"),
        (lambda: uwa.Equalizer().iterate(None), "load a burst"),
    ],
)
def test_wrong_arguments_are_explained(action, message):
    with pytest.raises(ValueError, match=message):
        action()


def test_bpsk_and_qpsk_are_gnu_radios():
    for name, stock in (
        ("bpsk", digital.constellation_bpsk()),
        ("qpsk", digital.constellation_qpsk()),
    ):
        points = np.array(stock.points())
        assert np.allclose(uwa.Constellation(name).points, points / abs(points))


def test_channel_convolves_and_gives_each_hydrophone_its_own_noise():
    response, symbols = [1, 0, 0.5j], np.random.default_rng(1).normal(size=20000)
    channel = uwa.Channel("taps:normalize=off", response=response, snr_db=10, hydrophones=2, seed=3)
    assert np.array_equal(channel.response(), [response] * 2)
    first = channel(symbols)
    noise = first - np.convolve(symbols, response)
    assert np.allclose(np.cov(noise), 0.1 * np.eye(2), atol=0.003)
    assert not np.array_equal(channel(symbols), first)
    channel.reset(3)
    pieces = [channel.process(symbols[:7]), channel.process(symbols[7:]), channel.flush()]
    assert np.array_equal(np.hstack(pieces), first)


def test_a_turbo_loop_can_be_written_in_numpy():
    rng = np.random.default_rng(1)
    codec, channel, equalizer = (
        uwa.Codec("ldpc"),
        uwa.Channel("psvg", snr_db=2.8),
        uwa.Equalizer("fde"),
    )
    order = rng.permutation(codec.n)
    errors = np.zeros(4, int)
    for _ in range(30):
        message = rng.integers(0, 2, codec.k)
        symbols = np.r_[1j, equalizer.constellation.map(codec.encode(message)[order])]
        output = equalizer.equalize(
            channel(symbols), channel.response(), channel.noise_power, known={0: 1j}
        )
        for turn in range(4):
            decoded = codec.decode(output.extrinsic[np.argsort(order)], soft=True, calibrated=True)
            errors[turn] += not np.array_equal(decoded.message, message)
            output = equalizer.iterate(decoded.extrinsic[order])
    assert errors[0] >= 12 and errors[-1] <= 2
