"""send, channel, receive and demo, as a user runs them."""

import os
import pathlib
import re
import subprocess

import numpy as np
import pytest
import scipy.signal
import soundfile
from gnuradio import uwa


def send(command, size, *options, name="tx.wav"):
    data = np.random.default_rng(size).bytes(size)
    pathlib.Path("file").write_bytes(data)
    return data, command.json("send", "file", "-o", name, *options)


def received(name="copy"):
    return pathlib.Path(name).read_bytes()


@pytest.mark.parametrize("size", [0, 1, 30_000])
def test_a_file_crosses_each_sea_channel(command, size):
    data, _ = send(command, size)
    for model in ("isvg", "nsvg", "psvg"):
        command("channel", "tx.wav", "-o", "rx.wav", "--model", model, "--snr", 5)
        result = command.json("receive", "rx.wav", "-o", model)
        assert received(model) == data and result["complete"] and result["files"] == [model]
        assert len(result["packets"]) == max(-(-size // 751), 1)
        for packet in result["packets"]:
            assert (
                packet["ok"]
                and abs(packet["snr_db"] - 5) < 1
                and abs(packet["speed_m_per_s"]) < 0.3
            )
            assert packet["iterations"] >= 1 and packet["time_s"] >= 0


def test_the_sound_is_fast_16_bit_in_its_band_and_never_clipped(command):
    _, sent = send(command, 10_000, "--level", 0)
    info, sound = soundfile.info("tx.wav"), soundfile.read("tx.wav", dtype="int16")[0]
    assert (info.subtype, info.samplerate, info.channels) == ("PCM_16", 48000, 1)
    assert sent == pytest.approx(
        {"bytes": 10_000, "seconds": info.duration, "bit_per_s": 80_000 / info.duration}
    )
    assert sent["bit_per_s"] >= 3000 and 20000 < np.abs(sound.astype(int)).max() < 32767
    hertz, density = scipy.signal.welch(sound, 48000, nperseg=4096)
    assert density[abs(hertz - 12000) > 2500].sum() < 1e-4 * density.sum()


@pytest.mark.parametrize("seed", range(6))
def test_a_file_crosses_a_channel_that_is_not_ours(command, seed):
    """Random paths by FFT, noise in the band alone, hum, and any delay, level and sample rate."""
    data, _ = send(command, 2000)
    rng = np.random.default_rng(seed)
    sound = np.pad(soundfile.read("tx.wav")[0], (rng.integers(30000), 2000))
    hertz = np.fft.rfftfreq(len(sound), 1 / 48000)
    paths = zip(rng.normal(size=3 * seed + 2), rng.uniform(0, 0.02, 20), rng.uniform(0, 1, 20))
    response = sum(
        gain * np.exp(2j * np.pi * (turn - hertz * delay)) for gain, delay, turn in paths
    )
    heard = np.fft.irfft(np.fft.rfft(sound) * response, len(sound))
    noise = np.fft.irfft(
        np.fft.rfft(rng.normal(size=len(sound))) * (abs(hertz - 12000) < 2500), len(sound)
    )
    level = np.sqrt(np.sum(heard**2) / np.count_nonzero(sound))
    heard += level * (
        10 ** (-5 / 20) * noise / noise.std() + 5 * np.sin(np.arange(len(sound)) / 153) + 2
    )
    rate = (48000, 44100, 96000)[seed % 3]
    heard = scipy.signal.resample_poly(heard, rate // 300, 160)
    soundfile.write("rx.wav", heard / np.abs(heard).max() * 10.0**-seed, rate, "FLOAT")
    command("receive", "rx.wav", "-o", "copy")
    assert received() == data


def test_channel_sets_the_snr_in_band_and_is_seeded(command):
    tone = np.r_[np.zeros(96000), 0.05 * np.sin(np.arange(96000) * 1.4)]
    soundfile.write("tone.wav", tone, 48000, "FLOAT")
    for name, seed in (("a.wav", 1), ("b.wav", 1), ("c.wav", 2)):
        command("channel", "tone.wav", "-o", name, "--model", "awgn", "--snr", 3, "--seed", seed)
    a, b, c = (soundfile.read(name)[0] for name in ("a.wav", "b.wav", "c.wav"))
    assert np.array_equal(a, b) and not np.array_equal(a, c)
    assert 10 * np.log10(0.05**2 / 2 / (np.var(a - tone) * 5000 / 24000)) == pytest.approx(
        3, abs=0.05
    )


def test_channel_turns_loud_noise_down_instead_of_clipping(command):
    send(command, 100)
    assert (
        command.json("channel", "tx.wav", "-o", "rx.wav", "--model", "isvg", "--snr", -20)[
            "gain_db"
        ]
        < -10
    )
    assert np.count_nonzero(np.abs(soundfile.read("rx.wav")[0]) > 0.998) == 1


def test_everything_works_through_pipes(command):
    sound = command("send", "-", "-o", "-", input=b"piped").stdout
    heard = command("channel", "-", "-o", "-", "--model", "nsvg", "--snr", 9, input=sound).stdout
    assert command("receive", "-", "-o", "-", input=heard).stdout == b"piped"


def test_a_code_of_the_users_own_is_needed_at_both_ends(command):
    data, _ = send(command, 3000, "--code", "ldpc:std=wifi,rate=3/4", name="tx.flac")
    assert "--code" in command("receive", "tx.flac", "-o", "copy", status=1).stderr
    command("receive", "tx.flac", "-o", "copy", "--code", "ldpc:std=wifi,rate=3/4,iters=20")
    assert received() == data


def test_two_files_in_one_recording(command):
    first, _ = send(command, 600, name="a.wav")
    second, _ = send(command, 601, name="b.wav")
    soundfile.write(
        "both.wav", np.r_[soundfile.read("a.wav")[0], soundfile.read("b.wav")[0]], 48000
    )
    assert "-o DIR/" in command("receive", "both.wav", "-o", "copy").stderr and received() == first
    for _ in range(2):  # the second time, nothing is overwritten
        command("receive", "both.wav", "-o", "inbox/")
    assert [received(f"inbox/000{n}.bin") for n in (1, 2, 3, 4)] == [first, second] * 2


@pytest.mark.parametrize(
    "sound", [[], np.zeros(48000), np.random.default_rng(1).normal(0, 0.1, 480000)]
)
def test_noise_or_silence_gives_no_file(command, sound):
    soundfile.write("rx.wav", sound, 48000)
    result = command.json("receive", "rx.wav", "-o", "copy", status=1)
    assert (result["complete"], result["files"], result["packets"]) == (False, [], [])
    assert "no packet" in command("receive", "rx.wav", "-o", "copy", status=1).stderr
    assert os.listdir() == ["rx.wav"]


def test_real_sea_noise_gives_no_packet(command, outside_data):
    recordings = sorted((outside_data / "noise").glob("*.wav"))
    assert recordings
    for recording in recordings:
        soundfile.write("rx.wav", soundfile.read(recording)[0], 48000)
        assert command.json("receive", "rx.wav", "-o", "copy", status=1)["packets"] == []


@pytest.mark.parametrize("name", ["tx.wav", "tx.flac"])
def test_a_recording_cut_short_says_what_is_missing_and_keeps_the_old_file(command, name):
    send(command, 2000, name=name)
    os.truncate(name, os.path.getsize(name) * 3 // 4)
    pathlib.Path("copy").write_bytes(b"older")
    report = command("receive", name, "-o", "copy", status=1).stderr
    assert "1334 of a file's 2000 bytes" in report and "1334-1999" in report
    assert "cut short" in report
    assert received() == b"older"


@pytest.mark.parametrize("profile, least", [("robust", 400), ("fast", 9000), ("air", 950)])
def test_the_receiver_learns_the_profile(command, profile, least):
    data, sent = send(command, 10_000, "--profile", profile)
    packets = command.json("receive", "tx.wav", "-o", "copy")["packets"]
    assert sent["bit_per_s"] >= least and received() == data
    assert {packet["profile"] for packet in packets} == {profile}


def test_the_band_can_be_moved(command):
    band = "--carrier 27000 --symbol-rate 6000".split()
    data, _ = send(command, 2000, *band)
    sound, rate = soundfile.read("tx.wav")
    hertz, density = scipy.signal.welch(sound, rate, nperseg=4096)
    assert rate == 96000 and density[abs(hertz - 27000) > 3750].sum() < 1e-4 * density.sum()
    sea = "--model psvg --snr 4 --speed -4 --carrier 27000 --band 7500"
    command("channel", "tx.wav", "-o", "rx.wav", *sea.split())
    packets = command.json("receive", "rx.wav", "-o", "copy", *band)["packets"]
    assert received() == data and abs(packets[0]["speed_m_per_s"] + 4) < 0.1


def silence(share, start):
    sound = soundfile.read("tx.wav")[0]
    sound[int(start * len(sound)) : int((start + share) * len(sound))] = 0
    soundfile.write("rx.wav", sound, 48000)


def test_redundancy_repairs_an_outage_of_its_share(command):
    data, _ = send(command, 6000, "--redundancy", 0.25)
    for start in (0, 0.08, 0.33, 0.75):
        silence(0.25, start)
        command("receive", "rx.wav", "-o", f"from{start}")
        assert received(f"from{start}") == data


def test_partial_keeps_what_came_and_lists_the_gaps(command):
    data, _ = send(command, 3000)
    silence(0.2, 0.27)
    run = command("receive", "rx.wav", "-o", "copy", "--partial", status=1)
    assert "750-1499" in run.stderr and not os.path.exists("copy")
    assert received("copy.partial") == data[:750] + bytes(750) + data[1500:]
    result = command.json("receive", "rx.wav", "-o", "inbox/", "--partial", status=1)
    assert result["partial"] == ["inbox/0001.bin.partial"]
    assert result["unfinished"][0]["gaps"] == [[750, 1500]]


def test_each_packet_gets_a_line_and_a_plot(command):
    send(command, 1000)
    model = "taps:gain=1/1,delay_ms=0/10"
    command("channel", "tx.wav", "-o", "rx.wav", "--model", model, "--snr", 12, "--speed", 2)
    lines = command("receive", "rx.wav", "-o", "copy", "--plot", "p.png").stdout.decode()
    pattern = (
        r"s  ok +sea +SNR +1[12]\.\d dB  speed \+(2.0|1.9)\d m/s  delay spread +5.0 ms  1 iter"
        r"ation +Doppler spread 0\.[012]\d Hz  best profile (r7400|fast)"
    )
    assert len(re.findall(pattern, lines)) == 2 and received("p.png").startswith(b"\x89PNG")
    soundfile.write("empty.wav", [], 48000)
    command("receive", "empty.wav", "-o", "none", "--plot", "empty.png", status=1)
    assert received("empty.png").startswith(b"\x89PNG")


def test_bad_input_gets_one_clear_line(command):
    send(command, 10)
    soundfile.write("slow.wav", np.ones(99), 8000)
    soundfile.write("phone.wav", np.zeros(999), 8000, "GSM610")
    soundfile.write("array.wav", np.zeros((99, 9)), 48000)
    soundfile.write("silent.wav", np.zeros(999), 48000)
    with open("huge", "wb") as huge:
        huge.truncate(1 << 34)
    for line, cause in {
        "send absent -o x.wav": "absent: No such file",
        "send . -o x.wav": "Is a directory",
        "send huge -o x.wav": "16 MiB",
        "send /dev/zero -o x.wav": "16 MiB",
        "send file -o file": "is the input too",
        "send file -o nowhere/x.wav": "no folder",
        "send file -o .": "is a folder",
        "send file -o /dev/full": "No space left",
        "send file -o x.wav --code ldpc:n=1000": "nearest is 960",
        "send file -o x.wav --profile see": "did you mean 'sea'",
        "send file -o x.wav --level 3": "-60 to 0",
        "send file -o x.wav --redundancy 25": "a share from 0 to 0.8",
        "send file -o x.wav --carrier 2000": "from 2500",
        "send file -o x.wav --symbol-rate 0": "over 0",
        "send file -o x.wav --rate 22050": "from 29000",
        "receive tx.wav -o x --plot x.gif": ".png, .pdf or .svg",
        "receive tx.wav -o - --partial": "-o FILE",
        "send file": "-o/--output",
        "channel file -o x.wav --model psvg": "not a sound file",
        "channel tx.wav -o x.wav --model pvsg": "did you mean 'psvg'",
        "channel tx.wav -o x.wav --model psvg --snr nan": "not a number",
        "channel tx.wav -o x.wav --model psvg --seed -1": "whole number",
        "channel silent.wav -o x.wav --model psvg --snr 5": "silent",
        "channel slow.wav -o x.wav --model psvg --snr 5": "0 to 4000 Hz",
        "channel array.wav -o x.flac --model psvg": "at most 8 channels",
        "receive phone.wav -o x": "convert it to PCM",
        "receive absent.wav -o x": "No such file",
        "receive file -o x": "not a sound file",
        "receive slow.wav -o x": "from 29000",
        "receive tx.wav -o nowhere/x": "no folder",
        "receive tx.wav -o x --code fountain": "no code 'fountain'",
        "demo --out file": "no folder",
        "sned": "invalid choice",
    }.items():
        command.refuses(*line.split(), saying=cause)
    assert "No space left" in command(*"receive tx.wav -o /dev/full".split(), status=2).stderr
    assert "No such file" in command.json("send", "absent", "-o", "x.wav", status=2)["error"]
    assert "standard output" in command.json("send", "file", "-o", "-", status=2)["error"]


def test_the_receivers_memory_does_not_grow_with_the_recording(command):
    megabytes = []
    for size in (10_000, 120_000):
        send(command, size)
        words = ["/usr/bin/time", "-f", "%M", command.path, "receive", "tx.wav", "-o", f"{size}"]
        megabytes.append(int(subprocess.run(words, capture_output=True, check=True).stderr) / 1000)
    assert megabytes[1] < min(200, megabytes[0] + 10)


def test_demo(command):
    result = command.json("demo", "--out", "shown")
    for channel in result["channels"]:
        assert received(f"shown/{channel['channel']}.png") == received("shown/sent.png")
    assert sum(c["packets_good"] - c["packets_good_in_one_pass"] for c in result["channels"]) > 5
    for errors in (channel["bit_errors"] for channel in result["channels"]):
        assert errors["uncoded"] > 10000 and errors["one_pass"] > 1000 and errors["turbo"] == 0
    assert len(result["channels"]) == 4 and received(result["figure"]).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "code",
    [
        "polar:crc=8",
        "polar:n=3000,k=1000",
        "turbo:k=1024",
        "conv",
        "rs",
        "bch:n=255,k=191",
        "uncoded",
    ],
)
def test_every_family_carries_a_file(command, code):
    data, _ = send(command, 700, "--code", code)
    command(*"channel tx.wav -o rx.wav --model nsvg --snr 17".split())
    heard = command.json("receive", "rx.wav", "-o", "copy", "--code", code)
    assert pathlib.Path("copy").read_bytes() == data
    assert uwa.Codec(code).soft_output or {p["iterations"] for p in heard["packets"]} == {1}
