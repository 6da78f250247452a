"""The MIMO-SCFDE link."""

import numpy as np
import pytest
from gnuradio import blocks, gr, uwa

FRAME, HEADER = 491520, 4 * 4240


def random_bits(count, seed=1):
    return np.random.default_rng(seed).integers(0, 2, count)


def through_four_paths(sent, snr_db, seed):
    """Equal paths of random phase and delay, after some noise alone."""
    random = np.random.default_rng(seed)
    start, length = random.integers(100_000), sent.shape[1]
    heard = random.standard_normal((2, 2 * (start + length + 16)), np.float32).view(np.complex64)
    heard *= 10 ** (-snr_db / 20) / 2**0.5
    for delay in random.choice(17, 4, replace=False):
        gains = np.exp(2j * np.pi * random.random((2, 2))).astype(np.complex64) / 2
        heard[:, start + delay :][:, :length] += gains @ sent
    return start, heard


def test_the_frame_is_as_the_manual_says():
    sent = uwa.Mimo().send(random_bits(2560))
    assert sent.shape == (2, FRAME) and np.allclose(abs(sent) ** 2, 0.5)
    for first in (110 * 1040, 110 * 1040 + FRAME // 2):
        header = sent[:, first : first + HEADER].reshape(2, 4, 4240)
        assert np.array_equal(header[..., :144], header[..., -144:])
        assert np.array_equal(header[0] * [[1], [1], [-1], [-1]], header[1])
        assert np.sum(abs(np.fft.fft(header[0, :2, 144:])) ** 2, axis=0) == pytest.approx(4096)
    (a, later_b), (b, later_a) = np.fft.fft(sent[:, : 2 * 1040].reshape(2, 2, 1040)[..., 16:])
    assert later_a == pytest.approx(a.conj(), abs=1e-3) and later_b == pytest.approx(
        -b.conj(), abs=1e-3
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_equal_gains_do_not_hide_where_a_frame_starts(sign):
    link, random = uwa.Mimo(), np.random.default_rng(3)
    first, second = link.send(random_bits(link.bits))
    for _ in range(4):
        noise = random.standard_normal((2, 2 * FRAME), np.float32).view(np.complex64)
        (frame,) = link.receive(first + sign * second + 9 * noise)
        assert -16 <= frame.start <= 0 and frame.status == "valid"


def test_no_frame_of_100_is_lost_at_minus_20_db():
    link = uwa.Mimo()
    for seed in range(100):
        message = random_bits(link.bits, seed)
        start, heard = through_four_paths(link.send(message), -20, seed)
        (frame,) = link.receive(heard)
        assert np.array_equal(frame.message, message) and abs(frame.start - start) <= 16
        assert frame.snr_db == pytest.approx(-20, abs=1.5)


@pytest.mark.parametrize("rate, snr_db", [(128, 200), (512, -15), (1024, -12), (1024, 40)])
def test_frames_follow_each_other_at_each_rate(rate, snr_db):
    link, message = uwa.Mimo(rate), random_bits(3 * 20 * rate)
    frames = link.receive(through_four_paths(link.send(message), snr_db, 1)[1])
    assert np.array_equal(np.concatenate([frame.message for frame in frames]), message)


@pytest.mark.parametrize("cut", [50_000, 200_000, 400_000])
def test_a_recording_may_start_inside_a_frame(cut):
    link, message = uwa.Mimo(), random_bits(2 * 2560)
    frames = link.receive(link.send(message)[:, cut:])
    assert len(frames) == 1 + (cut < 114_400) and np.array_equal(frames[-1].message, message[2560:])


def test_noise_silence_and_junk_hold_no_frame():
    link = uwa.Mimo()
    noise = through_four_paths(np.zeros((2, 8 * FRAME), np.complex64), 0, 1)[1]
    assert (
        link.receive(noise)
        == link.receive(0 * noise[:, :FRAME])
        == link.receive(np.full((2, FRAME), np.nan))
        == []
    )


def test_the_blocks_cross_a_fading_channel():
    message = random_bits(6000).tolist()
    paths = "taps:gain=1/1/1/1,fading=rayleigh,doppler=10,symbol_rate=24576000"
    stages = (
        uwa.mimo_tx(),
        uwa.channel(paths, snr_db=-16, transmitters=2, hydrophones=2),
        uwa.mimo_rx(decoder="tsova"),
    )
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(message), *stages, sink)
    graph.connect(*((stage, 1) for stage in stages))
    graph.run()
    assert sink.data() == message + [0] * 1680 and [tag.offset for tag in sink.tags()] == [
        0,
        2560,
        5120,
    ]


def test_a_wrong_rate_is_refused():
    with pytest.raises(ValueError, match="128, 512 or 1024"):
        uwa.mimo_tx(256)
