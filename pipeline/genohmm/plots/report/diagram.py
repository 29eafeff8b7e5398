"""A model as a state diagram, with each state's emissions and transitions as tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from genohmm.model.model import Model, State
from genohmm_kernels.arrays import Floats
from genohmm_kernels.hmm import order_of

from .markup import Markup, note, swatch, table, tag

MOST_NODES, MOST_CARDS, _OPEN_CARDS = 24, 120, 9
_MOST_WRITTEN = 14  # arcs that can carry their probability without clutter
_MOST_SYMBOLS = 6  # in a table of contexts, or in a node's bars
_MOST_PHASES = 6
_RADIUS = 46


@dataclass(frozen=True)
class _Node:
    name: str
    colour: str
    arcs: Mapping[str, float | None]  # None for an arc between labels, which has no one chance
    emit: Floats | None


def _chance(p: float) -> str:
    """With enough digits to tell it from 0 and from 1."""
    if 0.99 < p < 1:
        return f"{p:.{min(1 - math.floor(math.log10(1 - p)), 9)}f}".rstrip("0").rstrip(".")
    return f"{p:.1e}".replace("e-0", "e-") if 0 < p < 1e-3 else f"{p:.3g}"


def _composition(state: State) -> Floats:
    """(symbol,) over all phases. A Markov chain's is its stationary one, as cut to order 1."""
    shares = []
    for emit in state.emit or state.emit_from.values():
        rows = _last_symbol(emit)
        if len(rows) > 1 and len(state.emit) == 1:  # staying put half the time ends any period
            rows = np.linalg.matrix_power((rows + np.eye(len(rows))) / 2, 1 << 10)
        shares.append(rows.mean(0))
    return np.asarray(np.mean(shares, 0))


def _last_symbol(emit: Floats) -> Floats:
    """The plain mean over all but the last symbol of the context."""
    size = emit.shape[1]
    return emit if len(emit) == 1 else np.asarray(emit.reshape(-1, size, size).mean(0))


def _nodes(model: Model, looks: Mapping[str, str]) -> list[_Node]:
    if len(model.states) <= MOST_NODES:
        return [
            _Node(s.name, looks[s.label], {to: p for to, p in s.next.items() if p}, _composition(s))
            for s in model.states
        ]
    label_of = {state.name: state.label for state in model.states}
    arcs: dict[str, dict[str, float | None]] = {label: {} for label in model.labels[:MOST_NODES]}
    for state in model.states:
        for to, p in state.next.items():
            if p and state.label in arcs and label_of[to] in arcs:
                arcs[state.label][label_of[to]] = None
    return [_Node(label, looks[label], own, None) for label, own in arcs.items()]


def _xy(*points: complex) -> str:
    return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)


def _text(text: str, at: complex, class_: str) -> Markup:
    return tag("text", text, x=at.real, y=at.imag + 4, text_anchor="middle", class_=class_)


def _arc(source: complex, target: complex, p: float | None, tip: str, written: bool) -> Markup:
    """Points are complex numbers, in which turning is a product."""
    if source == target:
        out = source / abs(source) if source else -1j
        left, right = out * (0.96 - 0.28j), out * (0.96 + 0.28j)
        bends = (source + (_RADIUS + 44) * left, source + (_RADIUS + 44) * right)
        start, end = source + _RADIUS * left, source + (_RADIUS + 2) * right
        middle = source + out * (_RADIUS + 42) + 20 * out.real
    else:
        along = (target - source) / abs(target - source)
        bend = (source + target) / 2 - 1j * along * (18 + 0.06 * abs(target - source))
        start = source + _RADIUS * (bend - source) / abs(bend - source)
        end = target + (_RADIUS + 2) * (bend - target) / abs(bend - target)
        bends = (start + (bend - start) * 2 / 3, end + (bend - end) * 2 / 3)
        middle = (start + 2 * bend + end) / 4
    weight = 0.5 if p is None else max(1 + math.log10(p) / 6, 0)
    heading = (end - bends[1]) / abs(end - bends[1])
    head = (end, end - heading * (9 + 4j), end - heading * (9 - 4j))
    return tag(
        "g",
        tag("title", tip if p is None else f"{tip}: {p:.6g}"),
        tag(
            "path",
            d=f"M{_xy(start)}C{_xy(*bends, end - 7 * heading)}",
            stroke_width=0.6 + 2 * weight**2,
        ),
        tag("polygon", points=_xy(*head)),
        _text(_chance(p), middle, "chance") if p and (written or source == target) else None,
        class_="arc",
    )


def _node(node: _Node, at: complex, symbols: str) -> Markup:
    parts = [tag("title", node.name)]
    parts.append(tag("circle", cx=at.real, cy=at.imag, r=_RADIUS, stroke=node.colour))
    name = node.name if len(node.name) <= 12 else node.name[:11] + "…"
    parts.append(_text(name, at - 20j * (node.emit is not None), "name"))
    if node.emit is not None:
        width, top = min(56 / len(symbols), 14), max(node.emit.max(), 2 / len(symbols))
        for n, (symbol, share) in enumerate(zip(symbols, node.emit.tolist(), strict=True)):
            x, height = at.real + (n - len(symbols) / 2) * width, 28 * share / top
            bar = {"x": x + 0.08 * width, "y": at.imag + 20 - height, "height": height}
            tip = tag("title", f"{symbol}: {share:.3f}")
            parts.append(tag("rect", tip, width=0.84 * width, fill=node.colour, **bar))
            if len(symbols) <= _MOST_SYMBOLS:
                parts.append(_text(symbol, complex(x + width / 2, at.imag + 27), "symbol"))
    return tag("g", parts, class_="node")


def _drawing(nodes: list[_Node], symbols: str) -> Markup:
    count = len(nodes)
    spacing = 240 if count <= 3 else 200 if count <= 6 else 150
    radius = spacing / 2 / math.sin(math.pi / count) if count > 1 else 0
    first = -1 if count == 2 else -1j
    turn = complex(math.cos(math.tau / count), math.sin(math.tau / count))
    places = {node.name: radius * first * turn**n for n, node in enumerate(nodes)}
    written = sum(len(node.arcs) for node in nodes) <= _MOST_WRITTEN
    arcs = [
        _arc(places[node.name], places[to], p, f"{node.name} → {to}", written)
        for node in nodes
        for to, p in node.arcs.items()
    ]
    xs, ys = [at.real for at in places.values()], [at.imag for at in places.values()]
    left, top = min(xs) - _RADIUS - 96, min(ys) - _RADIUS - 54
    width, height = max(xs) + _RADIUS + 96 - left, max(ys) + _RADIUS + 54 - top
    return tag(
        "svg",
        arcs,
        [_node(node, places[node.name], symbols) for node in nodes],
        viewBox=f"{left:.0f} {top:.0f} {width:.0f} {height:.0f}",
        style=f"max-width:{width:.0f}px",
        class_="diagram",
        role="img",
        aria_label="State diagram",
    )


def _emission_table(emit: Floats, symbols: str, colour: str) -> Markup:
    rows = _last_symbol(emit) if len(symbols) <= _MOST_SYMBOLS else emit.mean(0, keepdims=True)

    def cell(p: float) -> Markup:
        opacity = round(150 * min(p * len(symbols) / 2.4, 1) ** 1.5)
        return tag("td", f"{p:.3f}", style=f"background:{colour}{opacity:02x}")

    names = [f"after {symbol}" for symbol in symbols] if len(rows) > 1 else [""]
    body = [
        tag("tr", tag("th", name), map(cell, row))
        for name, row in zip(names, rows.tolist(), strict=True)
    ]
    head = tag("tr", tag("th"), [tag("th", symbol) for symbol in symbols])
    return tag("div", tag("table", head, body, class_="emissions"), class_="scroll")


def _mean_length(state: State) -> float:
    if state.length is None:
        leaving = 1 - state.next.get(state.name, 0)
        return 1 / leaving if leaving > 0 else math.inf
    law = state.length.tabulated
    beyond = law.tail * (len(law.table) + law.step / (1 - law.stay)) if law.tail else 0
    return float(law.table @ np.arange(1, len(law.table) + 1) + beyond)


def _card(state: State, symbols: str, colour: str) -> Markup:
    tables = {
        f"phase {n}" if len(state.emit) > 1 else "": emit for n, emit in enumerate(state.emit, 1)
    }
    tables |= {f"entered from {name}": emit for name, emit in state.emit_from.items()}
    order, length = max(map(order_of, tables.values())), _mean_length(state)
    facts = [f"label {state.label}"] if state.label != state.name else []
    facts.append(f"mean length {length:,.0f}" if math.isfinite(length) else "never left")
    shown = 1 if len(symbols) <= _MOST_SYMBOLS else 0
    if order > shown:
        facts.append(f"order {order}, shown averaged to order {shown}")
    if state.frozen:
        facts.append(f"{', '.join(sorted(state.frozen))} frozen")
    if len(tables) > _MOST_PHASES:
        facts.append(f"first {_MOST_PHASES} of {len(tables)} tables")
    parts = [
        (note(title) if title else None, _emission_table(emit, symbols, colour))
        for title, emit in list(tables.items())[:_MOST_PHASES]
    ]
    heading = tag("h4", swatch(colour, state.name))
    wide = " wide" if len(symbols) > _MOST_SYMBOLS else ""
    return tag("div", heading, note("; ".join(facts)), parts, class_="card" + wide)


def _transitions(model: Model) -> Markup:
    names, ends = model.state_names, ["(end)"] if model.has_end else []
    rows = []
    for state in model.states:
        chances = [state.start, *(state.next.get(to, 0) for to in names), *[state.end] * len(ends)]
        rows.append([state.name, *(_chance(p) if p else "·" for p in chances)])
    return table(["from \\ to", "(starts here)", *names, *ends], rows)


def model_section(model: Model, looks: Mapping[str, str]) -> list[object]:
    """`looks` has the colour of each label."""
    symbols, states = model.alphabet.symbols, model.states
    parts: list[object] = [_drawing(_nodes(model, looks), symbols)]
    if len(states) <= MOST_NODES:
        parts.append(
            note(
                "A circle is a state, in its label's colour, with bars for the symbols that it "
                "emits. Thicker arrows are likelier transitions; point at one for its probability."
            )
        )
        parts += [tag("h3", "Transitions"), _transitions(model)]
    else:
        more = f" (the first {MOST_NODES})" if len(model.labels) > MOST_NODES else ""
        parts.append(note(f"With {len(states):,} states, the diagram shows their labels{more}."))
    parts.append(tag("h3", "Emissions"))
    cards = [_card(state, symbols, looks[state.label]) for state in states[:MOST_CARDS]]
    parts.append(tag("div", cards[:_OPEN_CARDS], class_="cards"))
    if rest := cards[_OPEN_CARDS:]:
        title = tag("summary", f"States {_OPEN_CARDS + 1} to {len(cards)} of {len(states):,}")
        parts.append(tag("details", title, tag("div", rest, class_="cards")))
    return parts
