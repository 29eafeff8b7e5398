"""A model as a table, for a notebook."""

from genohmm.text import counted, html_table
from genohmm_kernels.hmm import order_of

from .model import Model, State

_MOST_STATES, _MOST_LISTED = 30, 6


def _likeliest(chances: dict[str, float]) -> str:
    """In their own order if they all fit."""
    names = [name for name, chance in chances.items() if chance]
    if is_cut := len(names) > _MOST_LISTED:
        names = sorted(names, key=lambda name: -chances[name])[:_MOST_LISTED]
    return ", ".join(f"{name} {chances[name]:.4g}" for name in names) + (", ..." if is_cut else "")


def _emits(state: State, symbols: str) -> str:
    if state.emit_from:
        return "by the state before"
    order = max(map(order_of, state.emit))
    if len(state.emit) > 1:
        return f"a cycle of {len(state.emit)}, order {order}"
    if order:
        return f"order {order}"
    return _likeliest(dict(zip(symbols, state.emit[0][0].tolist(), strict=True)))


def model_html(model: Model) -> str:
    rows = [
        (
            state.name,
            state.label,
            f"{state.start:.4g}",
            _emits(state, model.alphabet.symbols),
            ("after its length: " if state.length else "")
            + _likeliest({**state.next, "(end)": state.end}),
        )
        for state in model.states[:_MOST_STATES]
    ]
    caption = f"Model of {model.alphabet.name}, with {counted(len(model.states), 'state')}"
    caption += f", of which these are the first {len(rows)}" * (len(rows) < len(model.states))
    caption = f"{caption}. {model.description}".strip()
    return html_table(caption, ("state", "label", "start", "emits", "next"), rows)
