"""A polar code for a link, by genie-aided Monte Carlo on the simulator's workers."""

import collections
import dataclasses
import itertools
from typing import Any, Callable, Optional

import numpy as np

from .. import _native, _tables
from ..formats.construction import Reliabilities, sub_channels
from ..formats.definition import Spec
from ..specs.stages import value_in
from . import plan
from .workers import Run, Workers

DEFAULT_BITS = 10**8  # coded, in a whole construction
_RUN_BITS = 2**19  # fixed, so that sums round alike on any workers


class MonteCarlo:
    """The sums so far. It can be finished at any time."""

    def __init__(
        self,
        code: str,
        ebn0_db: float,
        channel: Spec,
        equalizer: Spec,
        frames: Optional[int] = None,
        **settings: Any,
    ) -> None:
        results, (link,) = plan.on_symbols(
            code, float(ebn0_db), channel, equalizer, max_frames=frames, **settings
        )
        self._settings = results.settings
        self._curve, self._link = results.curves[0], dataclasses.replace(link, task="survey")
        self._sums = np.zeros(2 * sub_channels(link.code.n))
        self._bits = self._curve.frame_bits // link.code.k * link.code.n
        self.wanted = int(frames or max(DEFAULT_BITS // self._bits, 1))
        self.frames = 0

    def advance(self, workers: Workers, watch: Callable[[int, int], None]) -> None:
        length, settings = max(_RUN_BITS // self._bits, 1), self._settings
        runs = (
            Run(settings.ebn0_list[0], settings.seed, first, min(length, self.wanted - first), 0)
            for first in range(self.frames, self.wanted, length)
        )
        pending: collections.deque[tuple[Run, Any]] = collections.deque()
        while self.frames < self.wanted:
            for run in itertools.islice(runs, max(3 * workers.slots() - len(pending), 0)):
                pending.append((run, workers.submit(self._link, run)))
            run, future = pending.popleft()
            sums = self._sums + workers.wait(future)[0]["sums"]
            self._sums, self.frames = sums, self.frames + run.frames
            watch(self.frames, self.wanted)

    def finish(self) -> Reliabilities:
        code, settings = self._link.code, self._settings
        logs = np.array(_native.log_bhattacharyya(self._sums.tolist(), self.frames))
        logs = np.nan_to_num(logs, neginf=-1e30)
        return Reliabilities(
            n=code.n,
            k=code.k,
            matching=value_in("code", code, "matching") if code.n < logs.size else None,
            channel=self._curve.channel,
            equalizer=self._curve.equalizer,
            modulation=settings.modulation,
            estimate=settings.estimate,
            ebn0_db=settings.ebn0_list[0],
            frames=self.frames,
            seed=settings.seed,
            version=_tables.VERSION,
            ranking=np.lexsort((-np.arange(logs.size), logs)).tolist(),
            log_bhattacharyya=[float(f"{value:.6g}") for value in logs],
        )


def code_for(n: int, k: Optional[int], matching: Optional[str]) -> str:
    keys = {"n": n, "k": k, "matching": matching, "list": 1}
    return "polar:" + ",".join(f"{key}={value}" for key, value in keys.items() if value is not None)
