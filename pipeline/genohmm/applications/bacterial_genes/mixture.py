"""One model of several genomes: unconnected copies of the gene model, of which a contig takes one.

A state's name ends in its component's, as in `body1+@gc32-code4`.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from genohmm.errors import InputError
from genohmm.model.model import Model, State

from .codes import code_of

_MARK = "@"


def component_of(state: str) -> str:
    return state.partition(_MARK)[2]


def _renamed(state: State, name_of: Callable[[str], str]) -> State:
    return replace(
        state,
        name=name_of(state.name),
        next={name_of(name): chance for name, chance in state.next.items()},
        emit_from={name_of(name): table for name, table in state.emit_from.items()},
        ties={part: replace(tie, source=name_of(tie.source)) for part, tie in state.ties.items()},
    )


def mixture_of(models: Mapping[str, Model], shares: Mapping[str, float], description: str) -> Model:
    """`shares` are the chances that a contig belongs to each of the named models."""
    states = tuple(
        replace(_renamed(state, f"{{}}{_MARK}{name}".format), start=state.start * shares[name])
        for name, model in models.items()
        for state in model.states
    )
    return replace(next(iter(models.values())), states=states, description=description)


def components(model: Model) -> dict[str, Model]:
    """Each as a model whose starts add up to its share. A plain model is its own, named ""."""
    if not all(map(component_of, model.state_names)):
        return {"": model}
    found: dict[str, list[State]] = {}
    for state in model.states:
        name = component_of(state.name)
        for other in (*state.next, *state.emit_from, *(tie.source for tie in state.ties.values())):
            if component_of(other) != name:
                raise InputError(
                    f"The state {state.name!r} refers to {other!r}, but the components of a gene "
                    f"mixture must be unconnected. Remove that, or the {_MARK} from the names."
                )
        found.setdefault(name, []).append(_renamed(state, lambda full: full.partition(_MARK)[0]))
    return {name: replace(model, states=tuple(states)) for name, states in found.items()}


def codes_in(model: Model) -> set[int]:
    return {code_of(one) for one in components(model).values()}
