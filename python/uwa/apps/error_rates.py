"""Error-rate curves as a user meets them: measured, saved, loaded and drawn."""

import contextlib
from typing import Any, Optional, Sequence

from ..formats import files, result_files
from ..formats.curves import series_of
from ..formats.results import ErrorRates
from ..plots import error_rates
from ..simulation import choices, plan, sweep
from ..simulation.workers import open_workers


class Results(ErrorRates):
    """A run's `settings`, and its `curves`."""

    def save(self, path: files.Path) -> None:
        """Writes CSV, or JSON if the name ends in .json. An earlier file is kept, numbered."""
        content = result_files.as_bytes(self, as_json=str(path).lower().endswith(".json"))
        files.write_bytes(path, content, keep=True)

    @staticmethod
    def load(path: files.Path) -> "Results":
        return Results(**vars(result_files.read(path)))

    def plot(
        self,
        path: files.Path,
        axis: Optional[str] = None,
        *,
        labels: Sequence[str] = (),
        title: str = "",
        uncoded: bool = True,
        capacity: bool = True,
    ) -> None:
        """Draws the curves as PNG, PDF or SVG, over "ebn0" or "snr": by default as it was run.

        labels: for the legend, in place of what differs between the curves.
        title: in place of what they share.
        uncoded: it draws the uncoded curve.
        capacity: it draws the capacity limit.
        """
        style = error_rates.Style(labels, title, uncoded, capacity)
        error_rates.save(series_of(self, axis), path, style=style)


def simulate(
    code: Any = "",
    ebn0_db: Any = None,
    channel: Any = "awgn",
    equalizer: Any = "",
    *,
    profile: Any = None,
    waveform: Any = None,
    snr_db: Any = None,
    speed: Any = None,
    jobs: Optional[int] = None,
    scheduler: Optional[str] = None,
    resume: Optional[Results] = None,
    watch: Optional[sweep.Watcher] = None,
    **settings: Any,
) -> Results:
    """Measures error rates, as `uwa ber` does: of a code on symbols, or of the modem on sound.

        uwa.simulate("ldpc:n=576", "1:3:0.5", "psvg", modulation="qpsk")
        uwa.simulate(profile="sea", snr_db=[-1, 0, 1], channel="psvg", speed=3)

    A list of codes, channels, equalisers, profiles, waveforms or speeds gives a curve for each
    combination. Ctrl-C returns what was counted, with `complete` false.

    The link:
        code          a spec; on sound, by default the waveform's own
        channel       a spec, or a channel of your own
        equalizer     a spec, or an equaliser of your own; by default one that suits the channel
        ebn0_db       a number, several, or text such as "0:4:0.5"
        seed          0
    On symbols:
        modulation    "bpsk", another name, or a constellation of your own
        estimate      an estimator's spec, or your own; by default the receiver knows the channel
        hard          True gives the decoder hard decisions
        quantize      or LLRs of so many bits
    On sound:
        profile       a name such as "sea"
        waveform      or a spec such as "ofdm:carriers=1024"
        snr_db        the SNR in the band, in place of ebn0_db
        speed, swell  0 m/s; a positive speed is closing
        hydrophones   by default as the channel's spec says, or 1
        packet_bytes  by default as many as a packet holds
        carrier, symbol_rate    in Hz; by default the waveform's own
    A point ends at the first of:
        frame_errors  100
        max_frames    1e6 frames or 1000 packets, or enough for the target
        max_seconds   none
    A curve ends at the first point as low as:
        target_ber, target_fer
    The work:
        jobs          threads; by default one for each core
        scheduler     or the address of a Dask scheduler
        resume        earlier results of the same run, to go on from
        watch         watch(curve, point) is called whenever a point has grown
    """
    if not (resume is None or isinstance(resume, ErrorRates)):
        raise TypeError("resume takes earlier results, such as uwa.Results.load(path)")
    if not (watch is None or callable(watch)):
        raise TypeError("watch must be a function, which is called as watch(curve, point)")
    link = dict(code=code, channel=channel, equalizer=equalizer, profile=profile, waveform=waveform)
    results, links = choices.prepare(
        dict(settings, **link, ebn0_db=ebn0_db, snr_db=snr_db, speed=speed)
    )
    if resume is not None:
        plan.resume(results, resume, "those results")
    with open_workers(jobs, scheduler) as workers, contextlib.suppress(KeyboardInterrupt):
        sweep.complete(results, links, workers, watch or (lambda curve, point: None))
    return Results(**vars(results))
