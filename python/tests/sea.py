"""A sea in plain NumPy and SciPy, which shares nothing with the library's channels."""

import numpy as np
from scipy import ndimage, signal

RATE, CARRIER, BAND = 48000, 12000, 5000


def random_paths(random, count, seconds):
    """Gains and delays, of which the first need not be the strongest."""
    delays = np.r_[0, np.sort(random.uniform(0, seconds, count - 2)), seconds]
    return random.normal(size=count) + 1j * random.normal(size=count), delays


def rician(random, time, kfactor=4, doppler=0.5):
    shifts = random.uniform(-doppler, doppler, 13)
    sizes = np.sqrt(np.r_[kfactor, np.ones(12) / 12] / (kfactor + 1))
    coarse = np.linspace(0, time[-1], int(200 * doppler * time[-1]) + 20)
    gain = sizes @ np.exp(2j * np.pi * (np.outer(shifts, coarse) + random.uniform(size=(13, 1))))
    return np.interp(time, coarse, gain)


def cross(sound, random, gains=(1,), delays=(0,), speed=0, swell=0, fades=False, carrier=CARRIER):
    """The sound without noise, after 0.2 s of silence. Its mean power while it is on is 1."""
    sound = np.pad(sound, (RATE // 5, RATE // 3 + len(sound) // 100))
    time = np.arange(len(sound)) / RATE
    envelope = signal.resample_poly(
        sound * np.exp(-2j * np.pi * carrier * time),
        1,
        2,
        window=signal.firwin(81, 0.25, window=("kaiser", 9)),
    )
    envelope = ndimage.spline_filter1d(envelope, 5, output=complex)
    swing = swell * 8 / (2 * np.pi) * np.sin(2 * np.pi * (time / 8 + random.uniform()))
    sent_at = time + (speed * time + swing - swing[0]) / 1500
    heard = np.zeros(len(time))
    for gain, delay in zip(gains, delays):
        at = sent_at - delay
        path = ndimage.map_coordinates(envelope, [at * RATE / 2], order=5, prefilter=False)
        fading = rician(random, time) if fades else 1
        heard += (gain * fading * path * np.exp(2j * np.pi * carrier * at)).real
    on = sound != 0
    return heard / np.sqrt(np.sum(heard**2) / (on.sum() / (1 + speed / 1500)))


def in_noise(heard, snr_db, noise):
    frequencies, density = signal.welch(noise, RATE, nperseg=4800)
    power = 10 * density[np.abs(frequencies - CARRIER) < BAND / 2].sum()
    return heard + noise * np.sqrt(10 ** (-snr_db / 10) / power)


def in_white_noise(heard, snr_db, random):
    return heard + random.normal(size=heard.shape) * np.sqrt(RATE / 2 / BAND / 10 ** (snr_db / 10))
