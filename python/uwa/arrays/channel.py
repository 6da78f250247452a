"""Channels on NumPy arrays."""

from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native


class Channel:
    """A channel model with white noise, on "symbols", complex "baseband" or real "passband".

    Calling it passes a whole signal. `process` and `flush` pass a stream in pieces. With several
    `hydrophones`, every output gains a first axis. `response` is the array that `taps` can take.
    """

    def __init__(
        self,
        spec: str,
        *,
        signal: str = "symbols",
        snr_db: float = np.inf,
        signal_power: float = 1.0,
        sample_rate: float = 48000.0,
        carrier: float = 12000.0,
        band: float = 5000.0,
        hydrophones: int = 1,
        seed: int = 0,
        response: Optional[ArrayLike] = None,
    ) -> None:
        if hydrophones < 1:
            raise ValueError(f"hydrophones must be 1 or more, not {hydrophones}")
        self._channel = _native.Channel(spec, signal, sample_rate, carrier, hydrophones, response)
        self._channel.set_snr(snr_db, signal_power, band)
        self._is_real = signal == "passband"
        self.spec: str = self._channel.spec()
        self.hydrophones = hydrophones
        self.reset(seed)

    def __repr__(self) -> str:
        return f"Channel({self.spec!r})"

    def __call__(self, samples: ArrayLike) -> NDArray[Any]:
        """The whole output, to the last echo. Each call has the next realisation of the noise."""
        return np.concatenate([self.process(samples), self.flush()], axis=-1)

    @property
    def noise_power(self) -> float:
        """The noise's mean power in each sample."""
        return float(self._channel.noise_power())

    @noise_power.setter
    def noise_power(self, power: float) -> None:
        self._channel.set_noise_power(power)

    @property
    def paths(self) -> list[tuple[float, complex]]:
        """Each arrival's delay in samples, and its gain."""
        return list(self._channel.paths())

    def response(self, time: int = 0) -> NDArray[np.complex64]:
        """The true taps at an output sample."""
        return self._per_hydrophone(self._channel.response(time))

    def reset(self, seed: int, index: int = 0) -> None:
        """Starts a new stream, with realisation number `index` of `seed`."""
        if min(seed, index) < 0:
            raise ValueError("a seed and an index must be 0 or more")
        self._channel.reset(seed, index)
        self._seed, self._index = seed, index

    def process(self, samples: ArrayLike) -> NDArray[Any]:
        """Passes the next piece of a stream."""
        values = np.asarray(samples)
        if values.ndim != 1:
            raise ValueError("the samples must be a one-dimensional array")
        if self._is_real and np.iscomplexobj(values):
            raise ValueError("passband samples are real; for complex ones use signal='baseband'")
        return self._per_hydrophone(self._channel.process(values))

    def flush(self) -> NDArray[Any]:
        """Ends the stream: gives its last echoes, and starts the next realisation."""
        tail = self._per_hydrophone(self._channel.process(None))
        self.reset(self._seed, self._index + 1)
        return tail

    def _per_hydrophone(self, rows: NDArray[Any]) -> NDArray[Any]:
        return rows if self.hydrophones > 1 else rows.reshape(-1)
