"""Pictures of a sample beside what equally likely species would give. Needs the `plot` extra.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes. Where N is not given,
it is the maximum-likelihood estimate.
"""

import math
from typing import Any

import numpy as np

from ._distributions.moments import mean, var
from ._distributions.ranks import rank_frequencies
from ._inference.criterion import criterion as _criterion
from ._inference.estimate import estimate
from ._samples.spectrum import Spectrum
from ._support.args import real
from ._support.escape import terminal_text
from ._support.extras import require

__all__ = ["criterion", "ranks", "spectrum", "summary"]

_OBSERVED, _EXPECTED, _BREAKS, _PASSES = "#0072b2", "#555555", "#d55e00", "#009e73"
_CURVE_POINTS = 400
# An axis turns logarithmic when its values span more than this ratio.
_LOG_SPAN = 60


def _axes(ax: Any) -> Any:
    return (
        require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1] if ax is None else ax
    )


def _species(sample: Spectrum, N: float | None) -> Any:
    return estimate(sample).N if N is None else real("N", N, sample.S)


def _grid(first: float, last: float) -> Any:
    """Whole numbers from first to last, dense enough for a linear or a logarithmic axis."""
    spaces = (space(first, last, _CURVE_POINTS) for space in (np.linspace, np.geomspace))
    return np.unique(np.concatenate(list(spaces)).round())


def _count_axis(ax: Any, first: float, last: float) -> None:
    if last > _LOG_SPAN * first:
        ax.set_xscale("log")
    else:
        ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    ax.set_xlabel("times seen, i")


def _expected_label(N: Any) -> str:
    return f"expected, N = {float(N):,.0f}" if N < 1e9 else f"expected, N = {float(N):.3g}"


def ranks(data: Any, N: float | None = None, *, ax: Any = None) -> Any:
    """The counts in falling order, beside the curve that N equally likely species give."""
    sample, ax = Spectrum.from_counts(data), _axes(ax)
    N = _species(sample, N)
    edges = np.append(0, np.cumsum(sample.k[::-1])) + 0.5
    ax.stairs(
        sample.i[::-1], edges, baseline=None, color=_OBSERVED, linewidth=1.8, label="observed"
    )
    if math.isfinite(N):
        at = _grid(1, min(math.ceil(N), 2 * sample.S))
        curve = rank_frequencies(sample.M, N, at)
        ax.plot(at, curve, "--", color=_EXPECTED, label=_expected_label(N))
    if sample.i[-1] > _LOG_SPAN * sample.i[0]:
        ax.set_xscale("log")
        ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    ax.set(xlabel="rank", ylabel="times seen", ylim=(0, None))
    ax.legend()
    return ax


def spectrum(data: Any, N: float | None = None, *, z: float = 1, ax: Any = None) -> Any:
    """The number of species seen i times, beside its mean and a band of z deviations."""
    sample, ax = Spectrum.from_counts(data), _axes(ax)
    N, z = _species(sample, N), float(real("z", z, 0))
    first, last = int(sample.i[0]), int(sample.i[-1])
    if math.isfinite(N):
        rate = float(sample.M / N)
        reach = 4 * math.sqrt(rate) + 1
        around = _grid(max(1, rate - reach), min(sample.M, rate + reach))
        first, last = min(first, around[0]), max(last, around[-1])
        i = np.union1d(around, _grid(first, last))
        expected = mean(i, sample.M, N)
        spread = z * np.sqrt(np.maximum(var(i, sample.M, N), 0))
        band = np.maximum(expected - spread, 0), expected + spread
        ax.fill_between(i, *band, color=_EXPECTED, alpha=0.2, linewidth=0, label=f"±{z:g} σ")
        ax.plot(i, expected, "--", color=_EXPECTED, label=_expected_label(N))

    # Empty rows are observations too, where there is room to show them.
    rows = np.arange(first, last + 1) if last - first <= _LOG_SPAN else sample.i
    observed = [sample.get(count, 0) for count in rows.tolist()]
    ax.plot(rows, observed, "o", markersize=4, color=_OBSERVED, clip_on=False, label="observed")
    if sample.k.max() > 5 * _LOG_SPAN * sample.k.min():
        ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    _count_axis(ax, first, last)
    ax.set(ylabel="species, k", ylim=(0, None))
    ax.legend()
    return ax


def criterion(data: Any, z: float = 1, *, ax: Any = None) -> Any:
    """Each row's estimate of N with its interval, and the range of N that passes them all.

    An interval with no upper end runs into an arrowhead at the top. A row with no root has a
    dotted interval and no point, or a cross on the axis if its interval is empty.
    """
    rule, ax = _criterion(Spectrum.from_counts(data), z), _axes(ax)
    finite = [v for v in (*rule.low, *rule.high, *rule.estimates) if math.isfinite(v)]
    bottom, top = min(finite, default=1) / 1.15, max(finite, default=1) * 1.15
    if not finite:
        ax.set_yticks([])

    for breaks, color, label in ((False, _OBSERVED, "row"), (True, _BREAKS, "breaks the rule")):
        for rootless, style in ((False, "solid"), (True, "dotted")):
            rows = (rule.breaks == breaks) & (rule.rootless == rootless) & np.isfinite(rule.low)
            if rows.any():
                ends = rule.low[rows], np.minimum(rule.high[rows], top)
                name = "no root" if rootless else None
                ax.vlines(rule.i[rows], *ends, color=color, linestyle=style, label=name)
        rows = (rule.breaks == breaks) & np.isfinite(rule.estimates)
        if rows.any():
            ax.plot(rule.i[rows], rule.estimates[rows], "o", markersize=4, color=color, label=label)

    marks = [
        (np.isinf(rule.high), top, "^", _EXPECTED, "unbounded"),
        (np.isnan(rule.low), bottom, "x", _BREAKS, "no N fits"),
    ]
    for rows, height, marker, color, label in marks:
        if rows.any():
            heights = np.full(rows.sum(), height)
            ax.plot(rule.i[rows], heights, marker, color=color, clip_on=False, label=label)

    if rule.accepted and math.isfinite(rule.N_low):
        high = min(rule.N_high, top)
        ax.axhspan(rule.N_low, high, color=_PASSES, alpha=0.2, linewidth=0)
        ax.axhline((rule.N_low + high) / 2, color=_PASSES, label="passes every row")
    if top > _LOG_SPAN / 3 * bottom:
        ax.set_yscale("log")
    _count_axis(ax, rule.i[0], rule.i[-1])
    ax.set(ylabel="N from row i", ylim=(bottom, top))
    # A row with no root has a line in each colour, but needs one entry.
    entries = {label: line for line, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    # Under the axes, since inside them it would hide the ends of intervals.
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 3, "frameon": False}
    ax.legend(entries.values(), entries.keys(), **place)
    return ax


def summary(data: Any, N: float | None = None, *, z: float = 1, title: str = "") -> Any:
    """All three pictures in one `matplotlib.figure.Figure`, made without pyplot."""
    sample = Spectrum.from_counts(data)
    figure = require("matplotlib.figure", "plot").Figure((13, 4.4), dpi=110, layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    ranks(sample, N, ax=left).set_title("Rank-ordered counts")
    spectrum(sample, N, z=z, ax=middle).set_title("Spectrum")
    criterion(sample, z, ax=right).set_title(f"One N for every row? (z = {z:g})")
    if title:
        figure.suptitle(terminal_text(title), parse_math=False, usetex=False)
    return figure
