"""Monte Carlo error rates of a coded link."""

import contextlib
from typing import Any, Optional

from . import plan, sweep
from .results import Results
from .workers import MAX_JOBS, Cluster, Threads, Workers


def open_workers(jobs: Optional[int], scheduler: Optional[str]) -> "contextlib.closing[Workers]":
    if jobs is not None and scheduler is not None:
        raise ValueError("a scheduler's own workers do the work: leave out jobs")
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise ValueError(f"jobs must be from 1 to {MAX_JOBS}, not {jobs}")
    if scheduler is None:
        return contextlib.closing(Threads(jobs))
    return contextlib.closing(Cluster(scheduler))


def simulate(
    code: plan.Specs,
    ebn0_db: plan.Ebn0,
    channel: plan.Specs = "awgn",
    equalizer: plan.Specs = "",
    *,
    jobs: Optional[int] = None,
    scheduler: Optional[str] = None,
    resume: Optional[Results] = None,
    watch: Optional[sweep.Watcher] = None,
    **settings: Any,
) -> Results:
    """Measures a curve for each combination of the codes, channels and equalisers.

    `ebn0_db` is a number, several, or text such as "0:4:0.5". The settings are those of
    `uwa ber`: modulation, hard, quantize, estimate, frame_errors, max_frames, max_seconds,
    target_ber, target_fer and seed. `resume` goes on from earlier results. `watch(curve, point)` is
    called whenever a point has grown. Ctrl-C returns what was counted, with `complete` false.
    """
    results, links = plan.plan(code, channel, equalizer, plan.make_settings(ebn0_db, **settings))
    if resume is not None:
        plan.resume(results, resume, "those results")
    with open_workers(jobs, scheduler) as workers, contextlib.suppress(KeyboardInterrupt):
        sweep.complete(results, links, workers, watch or (lambda curve, point: None))
    return results
