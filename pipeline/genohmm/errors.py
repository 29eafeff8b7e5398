"""Errors whose message is meant for the user: it gives the place, the cause and the remedy."""

import difflib
from collections.abc import Iterable


class GenohmmError(Exception):
    """The job failed for a reason other than its input. The command line exits 1."""


class InputError(GenohmmError, ValueError):
    """A file, model or option cannot be used. The command line exits 2."""


class WrongType(InputError, TypeError):
    """Of an argument in Python."""


# What other programs and textbooks call our keys and keywords.
_OUR_WORDS = {
    **dict.fromkeys(("emission", "emissions", "emissionprob", "output"), "emit"),
    **dict.fromkeys(("transition", "transitions", "transmat", "to"), "next"),
    **dict.fromkeys(("initial", "startprob", "begin"), "start"),
    **dict.fromkeys(("n_jobs", "threads", "cpu", "cpus"), "workers"),
    **{"duration": "length", "n_iter": "iterations", "max_iter": "iterations", "tol": "tolerance"},
    **{"random_state": "seed", "n_components": "states"},
}


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence naming the choices nearest to `word`, or else the first few."""
    known = list(choices)
    if _OUR_WORDS.get(word) in known:
        return f"Did you mean {_OUR_WORDS[word]!r}?"
    if near := difflib.get_close_matches(word, known[:20_000], 3):
        return f"Did you mean {' or '.join(map(repr, near))}?"
    return f"Choose from {', '.join(map(repr, known[:12]))}{', ...' if len(known) > 12 else '.'}"


def impossible(place: str, position: int, end: int) -> InputError:
    """For a sequence that fails at 0-based `position`, which is `end` if it cannot stop."""
    if position == end:
        return InputError(
            f"{place}: the model cannot end at position {end:,}, the last. Give an 'end' "
            "probability to a state that can be reached there."
        )
    return InputError(
        f"{place}: the model cannot emit the symbol at position {position + 1:,} (counted from 1). "
        "Look for a zero among its emissions and transitions."
    )
