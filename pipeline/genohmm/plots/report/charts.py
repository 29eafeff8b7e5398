"""The report's small charts, as SVG: a training curve, and a histogram of lengths."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from genohmm.text import Units

from .markup import Markup, tag

_WIDTH, _HEIGHT = 480, 220
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 462, 12, 178

_Scale = Callable[[float], float]
_Ticks = Mapping[float, str]


def _scale(low: float, high: float, first: float, last: float) -> _Scale:
    return lambda value: first + (last - first) * (value - low) / (high - low)


def _ticks(low: float, high: float, least_step: float = 0) -> dict[float, str]:
    """Round values that span `low` to `high`."""
    rough = max((high - low) / 5, least_step) or 1
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * n for n in (1, 2, 5, 10) if unit * n >= rough)
    decimals = max(-math.floor(math.log10(step)), 0)
    first = math.floor(low / step)
    marks = range(first, max(math.ceil(high / step), first + 1) + 1)
    unit_name, size = ("M", 1e6) if step >= 1e6 else ("k", 1e3) if step >= 2e3 else ("", 1)
    return {n * step: f"{n * step / size:,.{decimals}f}{unit_name if n else ''}" for n in marks}


def _chart(
    titles: tuple[str, str], x: _Scale, y: _Scale, across: _Ticks, up: _Ticks, marks: object
) -> Markup:
    middle = (_TOP + _BOTTOM) / 2
    return tag(
        "svg",
        [tag("path", d=f"M{_LEFT} {y(at):.1f}H{_RIGHT}", class_="grid") for at in up],
        [tag("text", s, x=_LEFT - 6, y=y(at) + 4, text_anchor="end") for at, s in up.items()],
        [tag("path", d=f"M{x(at):.1f} {_BOTTOM}v4", class_="axis") for at in across],
        [tag("text", s, x=x(at), y=_BOTTOM + 17, text_anchor="middle") for at, s in across.items()],
        tag("text", titles[0], x=(_LEFT + _RIGHT) / 2, y=_HEIGHT - 5, text_anchor="middle"),
        tag(
            "text", titles[1], transform=f"translate(11 {middle})rotate(-90)", text_anchor="middle"
        ),
        marks,
        tag("path", d=f"M{_LEFT} {_BOTTOM}H{_RIGHT}", class_="axis"),
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        class_="chart",
        role="img",
        aria_label=f"{titles[1]} by {titles[0]}",
    )


def figures(charts: list[tuple[object, Markup]]) -> list[Markup]:
    return [tag("figure", tag("figcaption", title), chart) for title, chart in charts]


def curve(points: Sequence[tuple[int, float]], measure: str, colour: str) -> Markup:
    """(iteration, value) pairs, drawn as the gain on the first."""
    gains = [value - points[0][1] for _, value in points]
    across, up = _ticks(points[0][0], points[-1][0], 1), _ticks(min(gains), max(gains), 1e-3)
    x = _scale(min(across), max(across), _LEFT, _RIGHT)
    y = _scale(min(up), max(up), _BOTTOM, _TOP)
    places = [(x(n), y(gain)) for (n, _), gain in zip(points, gains, strict=True)]
    line = " ".join(f"{a:.1f},{b:.1f}" for a, b in places)
    marks = [tag("polyline", points=line, fill="none", stroke=colour, stroke_width=1.5)]
    marks += [
        tag("circle", tag("title", f"iteration {n}: {value:,.3f}"), cx=a, cy=b, r=2.2, fill=colour)
        for (n, value), (a, b) in zip(points[:500], places, strict=False)
    ]
    return _chart(("iteration", f"gain in {measure}"), x, y, across, up, marks)


def _length_text(length: float) -> str:
    for unit, size in (("M", 1e6), ("k", 1e3)):
        if length >= size:
            return f"{length / size:g}{unit}"
    return f"{length:g}"


def histogram(lengths: Mapping[int, int], colour: str, units: Units) -> Markup:
    """From the number of features of each length, on a logarithmic axis."""
    sizes, counts = np.array(sorted(lengths.items())).T
    marks = [n * 10**power for power in range(12) for n in (1, 2, 5)]
    first = max(mark for mark in marks if mark <= sizes[0])
    last = min(mark for mark in marks if mark > sizes[-1])
    marks = [mark for mark in marks if first <= mark <= last]
    if len(marks) > 10:
        marks = [mark for mark in marks if str(mark)[0] == "1"]
    bins = int(np.clip(2 * math.sqrt(counts.sum()), 8, 40))
    edges = np.unique(np.rint(np.geomspace(first, last, bins + 1))).astype(int).tolist()
    heights = np.histogram(sizes, edges, weights=counts)[0].tolist()
    up = _ticks(0, max(heights), 1)
    logarithmic = _scale(math.log(first), math.log(last), _LEFT, _RIGHT)
    y = _scale(0, max(up), _BOTTOM, _TOP)

    def x(length: float) -> float:
        return logarithmic(math.log(length))

    bars = [
        tag(
            "rect",
            tag("title", f"{low:,} to {high - 1:,} {units.symbol}s: {height:,}"),
            x=x(low),
            y=y(height),
            width=max(x(high) - x(low) - 1, 0.5),
            height=_BOTTOM - y(height),
            fill=colour,
        )
        for low, high, height in zip(edges, edges[1:], heights, strict=False)
        if height
    ]
    across: _Ticks = {mark: _length_text(mark) for mark in marks}
    return _chart((f"length in {units.symbol}s", "features"), x, y, across, up, bars)
