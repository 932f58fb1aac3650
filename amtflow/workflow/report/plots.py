"""The plots of a sweep, each as the bytes of a PNG. They show only the split that chooses."""

from collections import defaultdict
from io import BytesIO
from itertools import combinations, islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from amtflow.workflow.report.charts import COLOURS
from amtflow.workflow.report.results import Outcome, Results
from amtflow.workflow.report.settings import spell

_DASHES = ("--", ":", "-.")  # of other systems
_MOST_HEAT_MAPS = 3
_MOST_TICKS = 24
_MOST_LABELLED_CELLS = 150


def sweep_plots(results: Results) -> list[tuple[str, bytes]]:
    """Return each plot with its title. Every named system has plots of its own."""
    sweeps, plots = defaultdict(list), []
    for outcome in results.ranked:
        if not outcome.configuration.compared:
            sweeps[outcome.configuration.system].append(outcome)
    for system, outcomes in sweeps.items():
        keys = [key for key in outcomes[0].configuration.swept if len(_values(results, outcomes, key)) > 1]
        of = f", for {results.settings.name(system)}" * bool(system)
        plots += [(f"{results.metric} against {key}{of}", _curve(results, outcomes, key)) for key in keys]
        for pair in islice(combinations(keys, 2), _MOST_HEAT_MAPS):
            plots.append(
                (f"Heat map of {results.metric} over {' and '.join(pair)}{of}", _heat_map(results, outcomes, *pair))
            )
    return plots


def _values(results: Results, outcomes: list[Outcome], key: str) -> list[Any]:
    own = set(outcomes)
    values = list(dict.fromkeys(outcome.configuration.swept[key] for outcome in results.outcomes if outcome in own))
    return sorted(values) if all(type(value) in (int, float) for value in values) else values


def _curve(results: Results, ranked: list[Outcome], key: str) -> bytes:
    """Draw the metric against one key: a line for each setting of the other keys or, if those are many, their best."""
    values, split = _values(results, ranked, key), results.plan.choosing_split
    lines = defaultdict(list)
    for outcome in ranked:
        others = (f"{name}={spell(value)}" for name, value in outcome.configuration.swept.items() if name != key)
        lines[", ".join(others)].append(outcome)
    if len(lines) > len(COLOURS):
        lines = defaultdict(list, {"best of the other keys": list(_best(ranked, key).values())})
    numeric = all(type(value) in (int, float) for value in values)
    axes = Figure(figsize=(5.4, 3.5), layout="constrained").subplots()
    for index, (name, outcomes) in enumerate(sorted(lines.items())):
        own = [outcome.configuration.swept[key] for outcome in outcomes]
        x = np.array(own if numeric else [values.index(value) + 0.08 * (index - (len(lines) - 1) / 2) for value in own])
        mean, low, high, _ = np.array([outcome.estimates[split] for outcome in outcomes])[np.argsort(x)].T
        x, colour = np.sort(x), COLOURS[index]
        axes.plot(x, mean, "o-" if numeric else "o", color=colour, markersize=4, label=_plain(name or "amtflow"))
        if numeric:
            axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
        else:
            axes.vlines(x, low, high, color=colour)
    systems = [outcome for outcome in results.outcomes if outcome.configuration.compared]
    for outcome, dashes in zip(systems, _DASHES, strict=False):
        level, label = outcome.estimates[split].mean, results.name(outcome)
        axes.axhline(level, color="#495057", linewidth=1, linestyle=dashes, label=_plain(label))
    if not numeric:
        _name_ticks(axes.xaxis, values, slant=True)
        axes.set_xlim(-0.5, len(values) - 0.5)
    if any(lines) or systems:
        axes.legend(frameon=False, fontsize=8)
    axes.set(xlabel=_plain(key), ylabel=_metric_name(results))
    axes.grid(color="#e9ecef")
    axes.spines[["top", "right"]].set_visible(False)
    return _png(axes)


def _heat_map(results: Results, ranked: list[Outcome], first: str, second: str) -> bytes:
    """Draw the metric over two keys. Where a third is swept, a cell shows its best value."""
    rows, columns = sorted((first, second), key=lambda key: len(_values(results, ranked, key)))
    down, across = _values(results, ranked, rows), _values(results, ranked, columns)
    grid = np.full((len(down), len(across)), np.nan)
    for outcome in _best(ranked, rows, columns).values():
        swept = outcome.configuration.swept
        grid[down.index(swept[rows]), across.index(swept[columns])] = outcome.estimates[
            results.plan.choosing_split
        ].mean
    axes = Figure(figsize=(11 if len(across) > 8 else 5.4, 3.5), layout="constrained").subplots()
    image = axes.imshow(grid, cmap="viridis", aspect="auto", origin="lower")
    axes.figure.colorbar(image, label=_metric_name(results))
    if grid.size <= _MOST_LABELLED_CELLS and len(across) <= _MOST_TICKS:
        for row, column in np.argwhere(~np.isnan(grid)):
            colour = "black" if np.asarray(image.norm(grid[row, column])) > 0.6 else "white"
            axes.text(column, row, f"{grid[row, column]:.3f}", ha="center", va="center", color=colour, fontsize=8)
    _name_ticks(axes.xaxis, across, slant=True)
    _name_ticks(axes.yaxis, down, slant=False)
    axes.set(xlabel=_plain(columns), ylabel=_plain(rows))
    return _png(axes)


def _best(ranked: list[Outcome], *keys: str) -> dict[tuple[Any, ...], Outcome]:
    return {tuple(outcome.configuration.swept[key] for key in keys): outcome for outcome in reversed(ranked)}


def _name_ticks(axis: Any, values: list[Any], *, slant: bool) -> None:
    places = range(0, len(values), -(-len(values) // _MOST_TICKS))
    names = [_plain(spell(values[place])[:24]) for place in places]
    style = {"rotation": 35, "ha": "right"} if slant and sum(map(len, names)) > 40 else {}
    axis.set_ticks(places, names, **style)


def _metric_name(results: Results) -> str:
    return _plain(" on ".join(filter(None, [results.metric, results.plan.choosing_split])))


def _plain(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def _png(axes: Axes) -> bytes:
    image = BytesIO()
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(image, format="png", dpi=130, pil_kwargs={"compress_level": 3})
    return image.getvalue()
