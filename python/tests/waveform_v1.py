"""Version 1 of the waveform, written from docs/modem.md. Only the LDPC encoder is the library's.

Recordings of it must always open, so this file does not change when the waveform does.
"""

import struct

import numpy as np
from gnuradio import uwa


def splitmix64(state):
    while True:
        state = z = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def top_bits(state, count, width):
    numbers = splitmix64(state)
    return np.array([next(numbers) >> 64 - width for _ in range(count)], int)


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def crc(bits, width, polynomial):
    register = 2**width - 1
    for bit in bits.tolist():
        register = (register << 1) % 2**width ^ polynomial * (register >> width - 1 ^ bit)
    return register


def qpsk(labels):
    return (2 * (labels & 1) - 1 + 1j * (2 * (labels >> 1) - 1)) / np.sqrt(2)


def data_symbols(coded, seed):
    bits, numbers = list(coded), splitmix64(4 * seed + 2)
    for i in range(len(bits) - 1, 0, -1):
        j = next(numbers) % (i + 1)
        bits[i], bits[j] = bits[j], bits[i]
    bits += [0] * (len(bits) % 2)
    scrambled = np.array(bits) ^ top_bits(4 * seed + 3, len(bits), 1)
    return qpsk(2 * scrambled[0::2] + scrambled[1::2])


def symbols_of(payload, code=None, **forged):
    message = bits_of(payload + struct.pack(">I", crc(bits_of(payload), 32, 0x04C11DB7)))
    if code:
        codec, mode = uwa.Codec(code), 255
        fingerprint = crc(codec.encode(top_bits(codec.k, codec.k, 1)), 32, 0x04C11DB7) % 2**16
    else:
        count = -(-len(message) // 1152)
        mode = next(m for m in range(1, 20) if count * (240 + 48 * m) >= len(message))
        codec, fingerprint = uwa.Codec(f"ldpc:std=wimax,n={480 + 96 * mode},rate=1/2"), 0
    fields = dict(first=0x10, mode=mode, length=len(payload), fingerprint=fingerprint) | forged
    header = struct.pack(">BBHH", *fields.values())
    header += struct.pack(">H", crc(bits_of(header), 16, 0x1021))
    word = uwa.Codec("ldpc:std=wimax,n=576,rate=1/2").encode(np.pad(bits_of(header), (0, 224)))

    padded = np.pad(message, (0, -len(message) % codec.k))
    data = data_symbols(codec.encode(padded.reshape(-1, codec.k)).ravel(), seed=2)
    places = np.arange(15, len(data) + 1, 15)
    return np.r_[
        qpsk(top_bits(4, 256, 2)),
        data_symbols(np.tile(np.r_[word[:64], word[288:]], 2), seed=1),
        np.insert(data, places, qpsk(top_bits(9, len(places), 2))),
    ]


def sound_of(symbols):
    t = np.arange(-96, 97) / 12 + 1e-9
    pulse = (np.sin(0.75 * np.pi * t) + t * np.cos(1.25 * np.pi * t)) / (np.pi * t * (1 - t**2))
    impulses = np.zeros(12 * (len(symbols) + 80), complex)
    impulses[: 12 * len(symbols) : 12] = symbols
    envelope = np.convolve(impulses, pulse)[: len(impulses)]
    return 10 ** (-6 / 20) / 1.7968 * (envelope * 1j ** (np.arange(len(envelope)) % 4)).real


def parts_of(file):
    name = struct.pack(">BII", 0xF1, crc(bits_of(file), 32, 0x04C11DB7), len(file))
    return [
        name + struct.pack(">I", at) + file[at : at + 559] for at in range(0, len(file) or 1, 559)
    ]
