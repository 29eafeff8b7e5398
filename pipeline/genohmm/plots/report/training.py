"""The report's section on training: curves of figures that can be compared with each other."""

import math
from itertools import groupby, pairwise
from typing import Any

from genohmm.results.summary import training_text
from genohmm.text import bases_text

from .charts import curve, figures
from .markup import Markup, note, tag

_TRAINING_COLOUR, _HELD_OUT_COLOUR = "#0072b2", "#d55e00"
_ROUNDING = 1e-9  # the relative accuracy of a log-likelihood

_History = list[dict[str, Any]]
_Points = list[tuple[int, float]]


def _points(history: _History, key: str) -> _Points:
    # JSON has no -inf, so a store holds it as text or as null.
    given = [(step["iteration"], float(step[key])) for step in history if step.get(key) is not None]
    return [point for point in given if math.isfinite(point[1])]


def _chart(title: str, points: _Points, measure: str, colour: str) -> tuple[object, Markup]:
    span = f"{points[0][1]:,.1f}" + (f" to {points[-1][1]:,.1f}" if points[1:] else "")
    return f"{title}: {span}", curve(points, measure, colour)


def training_section(history: _History, summary: dict[str, Any]) -> object:
    if not history:
        return tag("p", "The model was used as given, without training.")
    has_prior = any(step["objective"] != step["log_likelihood"] for step in history)
    measure = "objective" if has_prior else "log-likelihood"
    charts, notes, falls = [], [f"{training_text(summary)}."], []
    for sample, steps in groupby(history, lambda step: step.get("sampled_bases")):
        if points := _points(list(steps), "objective"):
            title = f"Trained on {bases_text(sample)}" if sample else "Training data"
            charts.append(_chart(f"{title}, {measure}", points, measure, _TRAINING_COLOUR))
            falls += [n for (_, a), (n, b) in pairwise(points) if b < a - _ROUNDING * abs(a)]
    is_sampled = "sampled_bases" in history[0]
    if is_sampled:
        notes.append(
            "A gene model trains for a few rounds on each sample, and has converged once those "
            "are done. Figures are scaled to the whole genome, and compare only within a sample."
        )
    if has_prior:
        notes.append(
            "The objective is what training raises: the log-likelihood plus a term for the "
            "pseudocounts. The log-likelihood alone may fall."
        )
    if falls:
        why = ", as it may where estimates are drawn towards typical values" if is_sampled else ""
        notes.append(f"The {measure} fell at iteration {', '.join(map(str, falls[:10]))}{why}.")
    if points := _points(history, "held_out_log_likelihood"):
        charts.append(_chart("Held-out sequences", points, "log-likelihood", _HELD_OUT_COLOUR))
        notes.append("A fall on the held-out sequences is a sign of overfitting.")
    return figures(charts), note(" ".join(notes))
