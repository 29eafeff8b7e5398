"""Genetic codes. Codons index arrays of shape (4, 4, 4), with bases in the order ACGT."""

from dataclasses import replace

import numpy as np

from genohmm.applications.codons import COMPLEMENT, STANDARD
from genohmm.errors import InputError
from genohmm.model import values
from genohmm.model.model import Model, Rules
from genohmm.model.values import Place
from genohmm_kernels.arrays import Array, Bytes, Floats

CODES = (11, 4)
"""Those that a genome's sequence tells apart, by their stop codons."""
TGA = {11: ("*", "a stop"), 4: ("W", "Trp"), 25: ("G", "Gly")}
"""The one codon in which the known codes differ."""
STARTS = ("ATG", "GTG", "TTG")


def index_of(codon: str) -> tuple[int, ...]:
    return tuple(map("ACGT".index, codon))


def codon_weights(weights: dict[str, float]) -> Floats:
    table = np.zeros((4, 4, 4))
    for codon, weight in weights.items():
        table[index_of(codon)] = weight
    return table


def amino_acids(code: int) -> Array:
    """(4, 4, 4) letters, with * for a stop."""
    letters = np.array(list(STANDARD)).reshape(4, 4, 4)
    letters[index_of("TGA")] = TGA[code][0]
    return letters


def is_stop(code: int) -> Array:
    return np.asarray(amino_acids(code) == "*")


def looked_up(table: Array, codes: Bytes) -> Array:
    """`table[codes]` for a table of single bytes. numpy would first widen each code to eight."""
    return np.frombuffer(codes.tobytes().translate(table.tobytes().ljust(256)), table.dtype)


def reverse_strand(bases: Bytes) -> Bytes:
    return looked_up(COMPLEMENT, bases[::-1])


def codons_of(bases: Bytes) -> Bytes:
    """The codon that begins at each base, flat in (5, 5, 5), since base 4 is unknown."""
    return bases[:-2] * np.uint8(25) + bases[1:-1] * np.uint8(5) + bases[2:]


def with_unknown(table: Array, value: object) -> Array:
    """A table of codons for `codons_of` to index, with `value` where a base is unknown."""
    wide = np.full((5, 5, 5), value, table.dtype)
    wide[:4, :4, :4] = table
    return wide.ravel()


def coding_tables(model: Model) -> tuple[Floats, ...]:
    """The emissions at the three codon positions of a typical forward gene."""
    for state in model.states:
        if state.label == "forward" and len(state.emit) == 3 and len(state.emit[2]) >= 16:
            return state.emit
    raise InputError(
        "A model of kind bacterial-genes needs a state labelled 'forward' whose emissions cycle "
        "through three codon positions, at order 2 or more. Add one, or remove 'kind'."
    )


def check_code(rules: Rules, place: Place) -> None:
    here = place / "genetic_code"
    if (code := values.whole(rules.own.get("genetic_code", 11), here)) not in TGA:
        raise here.error(f"{code} is not supported. Use {known_codes()}.")


def code_of(model: Model) -> int:
    """Its genes may hold TGA or not. If they may, only its rules can tell 25 from 4."""
    third = coding_tables(model)[2].reshape(-1, 4, 4, 4).sum(0)
    if not third[index_of("TGA")]:
        return 11
    return 25 if model.rules.own.get("genetic_code") == 25 else 4


def told_code(model: Model, code: int | None) -> Model:
    """With rules that keep `code`, if one is given that its stop codons would not show."""
    if code is None:
        return model
    own = {key: value for key, value in model.rules.own.items() if key != "genetic_code"}
    own |= {} if code in CODES else {"genetic_code": code}
    return replace(model, rules=replace(model.rules, own=own))


def known_codes() -> str:
    *first, last = TGA
    return f"{', '.join(map(str, first))} or {last}"


def code_text(code: int, is_given: bool) -> str:
    text = f"Genetic code {code} (TGA is {TGA[code][1]}), "
    if is_given:
        return text + "as given."
    alike = (
        " Code 25 (TGA is Gly) looks the same: for Gracilibacteria and Absconditabacteria (SR1), "
        "give --genetic-code 25."
    )
    return text + "chosen from the sequence." + (alike if code == 4 else "")
