"""A state that was left out of the others' `next`, most likely by a slip."""

from genohmm.progress import log

from .model import Model


def warn_of_unreached(model: Model) -> None:
    """Where no state has a `start` of its own, the first may be meant only for the start, and one
    that leads nowhere for sequences of its own."""
    has_starts = len({state.start for state in model.states}) > 1
    entered = {to for s in model.states for to, p in s.next.items() if p and to != s.name}
    for state in model.states:
        leads_on = any(p and to != state.name for to, p in state.next.items())
        is_meant = state.start if has_starts else state is model.states[0] or not leads_on
        if state.name not in entered and not is_meant:
            log.warning(
                "No other state of the model leads to %r. Add it to another's 'next', or give it a "
                "'start' if it is only to begin a sequence.",
                state.name,
            )
            return
