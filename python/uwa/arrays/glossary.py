"""What arguments mean, for help(). Many functions share a name, so each is explained once, here.

A docstring that has a line `name: ...` for an argument keeps its own words.
"""

import re
from typing import Optional

_LINE = re.compile(r"(.{1,88})(?: |$)")

_EVERYWHERE = {
    "band": "the signal's width, in Hz.",
    "baseband": "samples are the complex envelope, and not real sound.",
    "carrier": "the middle of the band, in Hz.",
    "channel": "a channel's spec, such as 'psvg' or 'taps:gain=1/0.6,delay=0/20'.",
    "code": "a code's spec, such as 'ldpc:n=576' or uwa.ldpc(n=576).",
    "confidence": "the chance that the interval holds the true rate.",
    "delay_spread_s": "the root mean square of the paths' delays.",
    "doppler_spread_hz": "the root mean square of the paths' Doppler shifts.",
    "ebn0_db": "the energy of a message bit over the density of the noise.",
    "equalizer": "an equaliser's spec, such as 'fde' or 'ep:iters=8'; '' is the default.",
    "framing": "the layout of a frame, which both ends share.",
    "hydrophones": "how many there are.",
    "item_size": "the bytes in one item of the stream.",
    "jobs": "threads; by default one for each core.",
    "kbit_per_s": "the link's rate: 128, 512 or 1024.",
    "level_dbfs": "the level of the sound, in dB of full scale.",
    "live": "it feeds a sound card or a radio, so silence fills the time between packets.",
    "llr": "log-likelihood ratios, ln P(0)/P(1).",
    "max_speed": "the fastest motion that is searched, in m/s either way.",
    "message": "bits, each 0 or 1.",
    "modulation": "'bpsk', 'qpsk', '8psk', '16qam' or '64qam'.",
    "noise_power": "the mean power of the noise in each sample.",
    "offset_hz": "a shift of the carrier that is not from motion.",
    "packed": "the message is bytes, and not bits.",
    "path": "the file's name.",
    "prior": "an LLR for each bit, ln P(0)/P(1), such as a decoder's extrinsic ones.",
    "profile": "one of the modem's profiles, which `uwa list` shows.",
    "sample_rate": "samples per second.",
    "samples": "the signal, with time along its last axis.",
    "samples_per_symbol": "how many samples each symbol lasts.",
    "scheduler": "the address of a Dask scheduler, whose workers then do the work.",
    "seed": "of all that is random; the same one gives the same results.",
    "silence_s": "seconds of silence that go with the packets.",
    "snr_db": "the received power over the power of the noise in its band.",
    "sound_speed": "in m/s.",
    "speed": "in m/s, and positive when closing.",
    "swell": "the amplitude of a sinusoid in the speed, in m/s.",
    "swell_period": "that sinusoid's period, in seconds.",
    "symbol_rate": "symbols per second; 0 is the default.",
    "threshold": "noise passes it in about e^-threshold of all that is searched.",
    "title": "the heading of its window.",
    "wake_up": "the wake-up tones come before each packet.",
}

_OWN = "or a function of your own (see own_{})."
_POINTS = (
    "'bpsk', 'qpsk', '8psk', '16qam' or '64qam'; or your own points, in the order of their labels."
)
_CODE = _EVERYWHERE["code"]

# By the functions, classes or methods in which a name means this. A class stands for its methods.
_WITHIN = {
    "Codec Code Trellis ReedSolomon BlockCode": {"spec": _CODE},
    "Interleaver interleaver deinterleaver": {
        "spec": "an interleaver's spec, such as 'interleave:depth=8,n=128'.",
        "items": "bits, symbols or LLRs.",
    },
    "Constellation Framing Equalizer Channel.limits Exchange": {"modulation": _POINTS},
    "Codec": {
        "isa": "one of instruction_sets(), or 'auto' for the fastest.",
        "message_prior": "LLRs of the message's bits, for a decoder that takes them.",
        "seconds": "how long to measure.",
    },
    "noncoherent_bound": {"spec": "a channel's spec, such as 'scatter:doppler=2'."},
    "Channel": {"spec": f"a channel's spec, such as 'psvg', {_OWN.format('channel')}"},
    "Channel channel": {
        "model": _EVERYWHERE["channel"],
        "signal": "'symbols', 'baseband', 'passband' or 'bits'; 'auto' is symbols or bits.",
        "ebn0_db": "sets the noise in place of `snr_db`.",
        "bit_rate": "for Eb/N0: message bits per symbol, or per second of a waveform.",
        "signal_power": "the received power while the signal is on.",
        "hydrophones": "outputs; by default as the spec says.",
        "transmitters": "inputs; by default as the spec says.",
        "doppler": "in Hz, in place of the spec's own.",
        "gain_output": "of a flat channel: one more output for each hydrophone, with its gains.",
        "soft_output": "on bits: it gives soft bits, for a decoder.",
        "length": "samples in the stream, if known: a replay then fits them in.",
        "time": "the index of an output sample.",
        "received": "what the channel gave.",
        "rate": "message bits for each coded bit.",
    },
    "Constellation bits_to_llr": {"bits": "each 0 or 1."},
    "Constellation": {"received": "the symbols.", "gain": "the channel's, for each symbol."},
    "Equalizer": {"spec": f"an equaliser's spec, such as 'fde', {_OWN.format('equalizer')}"},
    "TurboLoop Exchange simulate": {
        "equalizer": f"an equaliser's spec, such as 'ep:iters=8', {_OWN.format('equalizer')}",
        "channel": f"a channel's spec, such as 'psvg', {_OWN.format('channel')}",
    },
    "TurboLoop": {"layout": "the keywords of Framing.", "coded": "the code's output, as bits."},
    "Estimator": {"keywords": "those of TurboLoop."},
    "Exchange": {"part": "0 or 1, in the order of `parts`."},
    "Field": {
        "m": "the bits in an element.",
        "poly": "a primitive polynomial, with bit i for x^i; 0 is the usual one.",
        "exponent": "any whole number.",
        **dict.fromkeys(("element", "a", "b"), "an element of the field."),
    },
    "Framing": {
        "block": "symbols in a block; 0 is one block for the frame.",
        "prefix": "symbols in each block's guard.",
        "channel": "a channel's spec, whose length sets the prefix.",
        "training": "how many known symbols start the frame; or those symbols.",
        "pilot_spacing": "a pilot follows every so many data symbols; 0 is none.",
        "codewords": "in a frame; 0 is as many as fit into a block, and at least one.",
        "repeat": "the times that each bit is sent.",
        "interleave": "the coded bits are interleaved.",
        "scramble": "the coded bits are scrambled.",
        "seed": "of the interleaver, the scrambler and the known symbols.",
        "guard": "'cyclic' for a prefix, 'zeros' after each block, or 'none'.",
        "permutation": "your own interleaver: sent bit i is coded bit permutation[i].",
        "scrambler": "your own bits, which are added to the sent ones over and over.",
        "pilots": "your own, as {index: value}, counted over the blocks without their guards.",
    },
    "Janus janus_tx": {
        "cargo": "the bytes that follow the header.",
        "fields": "the header's, such as class_id.",
    },
    "Mimo mimo_rx": {"decoder": "the decoder of the link's code; '' is the default."},
    "Modem modem_tx modem_rx link": {
        "code": "a code's spec in place of the profile's own; '' keeps that.",
        "sample_rate": "samples per second; 0 is the profile's.",
        "carrier": "the middle of the band, in Hz; 0 is the profile's.",
        "symbol_rate": "symbols per second; 0 is the profile's.",
        "length": "the payload's bytes.",
        "size": "the file's bytes.",
        "payloads": "each one's bytes.",
    },
    "janus_tx": {"listen": "it waits until `carrier` has told of a clear channel."},
    "link": {
        "address": "this station's.",
        "destination": "of messages whose metadata names none; 255 is every station.",
        "range_m": "to the farthest station, which sets how long an answer may take.",
        "attempts": "polls in a row that bring a message no further, after which it fails.",
        "profile": 'to send in; "auto" follows what the far station reports.',
        "key": "the file that `uwa key` makes. Every packet is then authenticated and encrypted.",
        "state": "the file of the key's counters; by default beside the key.",
        "files": "the folder in which files land; without it, none is taken.",
        "share": "the folder whose files other stations may get.",
        "combining": "a repeat sends new parity, which the receiver adds to what it kept.",
        "slots": "so many time slots, in place of carrier sense.",
        "slot_s": "the length of each.",
        "reverberation_s": "for which its own packets deafen this station.",
        "latency_s": "what the sound card or the radio adds to that time.",
        "deliver": "is called with each message's PDU.",
    },
    "ReedSolomon": {"message": "bytes.", "received": "the codewords' bytes."},
    "Detector": {"max_delay_s": "the longest delay spread."},
    "Sounder": {"seconds": "the probe's length.", "carrier": "in Hz; 0 is the modem's at sea."},
    "Trellis": {
        "state": "the encoder's, before the branch.",
        "symbol": "its input bits, as a number.",
        "step": "the place in the puncturing's period.",
    },
    "absorption_db_per_km ambient_noise_db link_budget": {
        "hertz": "one frequency, or several.",
        "range_m": "one range, or several.",
        "source_level_db": "in dB re 1 uPa at 1 m.",
        "spreading": "'spherical', 'practical', 'cylindrical', or k in 10 k log(range).",
        "temperature": "the water's, in degrees Celsius.",
        "salinity": "in parts per thousand.",
        "depth": "of the path, in metres.",
        "ph": "the water's.",
        "wind": "in m/s.",
        "sea_state": "from 0 to 6, in place of `wind`.",
        "shipping": "from 0 for none to 1 for heavy.",
        "stable_share": "of the power, that does not fade.",
    },
    "downconvert": {"output_rate": "samples per second of the result."},
    "equalizer turbo_equalizer": {
        "estimate": "an estimator's spec, such as 'soft'; by default the channel's tags are used.",
        "channel": "the spec of a channel that does not fade, in place of those tags.",
        "noise_power": "with `channel`, or in place of the tags'.",
    },
    "ber_curve": {"seconds": "the longest that it waits."},
    "frame_sync": {
        "frame_length": "the bits in a frame, with its marker.",
        "marker_bits": "32; or 64, 96, 128 or 192 for a turbo code.",
    },
    "error_counter": {"frame_length": "the bits in a frame."},
    "error_display": {"frame_length": "the bits in a frame."},
    "decoder": {"input": "'soft' for floats, 'soft_bytes' for signed bytes, or 'bits'."},
    "file_receiver": {"verbose": "it prints a line for each file."},
    "construct": {
        "matching": "'shorten' or 'puncture', for an n that is no power of two.",
        "frames": "how many are simulated.",
    },
}

_SCOPED = {
    (owner, name): text
    for owners, meanings in _WITHIN.items()
    for owner in owners.split()
    for name, text in meanings.items()
}


def wrapped(line: str, indent: str = "    ") -> str:
    """For help(). Every import does this 500 times, for which textwrap is too slow."""
    return f"\n{indent}".join(_LINE.findall(line))


def meaning(title: str, name: str) -> Optional[str]:
    """Of the argument `name` of a function, a class, or a method such as "Codec.decode"."""
    owner = title.partition(".")[0]
    return _SCOPED.get((title, name)) or _SCOPED.get((owner, name)) or _EVERYWHERE.get(name)
