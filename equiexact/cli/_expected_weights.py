"""The weights that `--expected` names, and a file's counts in their order."""

import math
import os
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .._samples.counts import Integers
from .._samples.weights import Weights, places_of
from .._support.args import show
from ..io import Sample
from ..io._readers.weights import read_weights


def expected_weights(text: str) -> Weights:
    labels: Sequence[str] | None
    values: Sequence[Fraction | float]
    if text.lower() == "benford":
        labels, values = "123456789", [math.log10(1 + 1 / digit) for digit in range(1, 10)]
    elif os.path.exists(text):
        labels, values = read_weights(text)
    else:
        labels, values = _listed(text)
    if not any(values):
        raise ValueError("--expected must hold a positive weight")
    return Weights(np.array(values, dtype=object), None if labels is None else tuple(labels))


def _listed(text: str) -> tuple[list[str] | None, list[Fraction]]:
    items = [item.rpartition("=") for item in text.split("," if "," in text else ":")]
    labels = [label.strip() for label, _, _ in items]
    try:
        values = [_weight(weight.strip()) for _, _, weight in items]
    except (ValueError, ZeroDivisionError, OverflowError):
        values = []
    if len(values) < 2 or any(labels) != all(labels):
        raise ValueError(
            "--expected must be weights such as 9,3,3,1 or a=3,b=1, the word benford, or a file; "
            f"{show(text)} is none of these"
        )
    if min(values) < 0:
        raise ValueError(f"--expected must hold no negative weight, got {show(text)}")
    if len(set(labels)) < len(labels) and all(labels):
        raise ValueError(f"--expected names a label twice: {show(text)}")
    return labels if all(labels) else None, values


def _weight(text: str) -> Fraction:
    if text.endswith("%"):
        return _weight(text[:-1]) / 100
    return Fraction(text if "/" in text else float(text))


def counts_by_cell(sample: Sample, weights: Weights) -> tuple[Sequence[str], Integers]:
    """The name and the count of each cell that has a weight."""
    counts, labels, cells = sample.counts, sample.labels, len(weights.values)
    if counts is None:
        raise ValueError(
            "--expected needs a count for each cell, but the file was read as a spectrum, which "
            "does not say which cell had which count; if it lists cells, add --input counts"
        )
    if labels is not None and weights.labels is not None:
        matched = np.zeros(cells, dtype=np.int64)
        matched[places_of(sample.name, labels, weights.labels, "--expected")] = counts
        return weights.labels, matched
    if labels is not None and sample.tallied:
        example = ",".join(f"{label}=..." for label in labels[:2])
        raise ValueError(
            "the file's labels were counted as they came, so they have no order to match the "
            f"weights to; name the cells, as in --expected {show(example)}"
        )
    if len(counts) != cells:
        advice = "give every cell a count, zeros included, or label both"
        advice += "; if each line is one draw, add --input labels" * (labels is None)
        raise ValueError(
            f"--expected has {cells} weights but {sample.name} has {len(counts)} counts; {advice}"
        )
    return labels or weights.labels or [str(place + 1) for place in range(cells)], counts
