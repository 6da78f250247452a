"""An EXIT chart as a panel: the second part's curve is mirrored, and a staircase lies between."""

import itertools

from ..simulation.exit_chart import ExitChart
from .panels import Panel


def panel(chart: ExitChart, title: str) -> Panel:
    first, second = chart.parts
    drawn = Panel(title, f"Into {first}, out of {second} (bits)", f"Out of {first} (bits)", "")
    drawn.add(first, chart.priors, chart.first)
    drawn.add(second, chart.second, chart.priors)
    across, up = [0.0, *chart.trajectory[1::2]], [0.0, *chart.trajectory[::2]]
    x, y = (list(itertools.chain(*zip(values, values))) for values in (across, up))
    drawn.add("measured", x[:-1], y[1:], theirs=True)
    return drawn
