"""Reading and writing profiles as HMMER3 text. The file has -ln of each probability, or * for 0."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from genohmm.files import decoded
from genohmm.version import __version__
from genohmm_kernels.arrays import Array

from .options import CUTOFFS
from .profile import Profile, Tail
from .residues import DNA, PROTEIN, Residues
from .text_files import TextFile

_ALPHABETS = {"amino": PROTEIN, "dna": DNA, "rna": DNA}
_SCORES = ("MSV", "VITERBI", "FORWARD")
_STEPS = ("m->m", "m->i", "m->d", "i->m", "i->i", "d->m", "d->d")
_STATES = [0, 3, 5]  # where each state's transitions begin
_SLACK = 0.02  # in a sum of probabilities, for files that were written with few digits
_AGAIN = "Fetch or build the file again."
_CUT = f"the file ends inside a profile, so it is cut short. {_AGAIN}"
_BINARY = re.compile(
    rb"[\xb0-\xbf][\xe6\xed]\xed\xe8|\xe8\xed[\xe6\xed][\xb0-\xbf]|[\xb0-\xbf][\xe6\xf0][\xb0-\xbf][\xb0-\xbf]"
)


def holds_profiles(file: TextFile) -> bool:
    mark = re.search(rb"(?:^|[\r\n])\s*(HMMER\d|HHsearch|INFERNAL)", file.head)
    return bool(mark or _BINARY.match(file.head))


def read_profiles(file: TextFile) -> Iterator[Profile]:
    if _BINARY.match(file.head):
        raise file.fault(1, "a binary profile file. Give the text file, or use `hmmconvert -a`.")
    for number, line in file.lines:
        if not (line := line.strip()) or line.startswith(b"#"):
            continue
        if re.match(rb"HMMER[12]", line):
            cause = "a profile in the old format of HMMER 2. Convert it with `hmmconvert`."
            raise file.fault(number, cause)
        if not line.startswith(b"HMMER3/"):
            cause = f"expected 'HMMER3/', which begins a profile, not {decoded(line[:30])!r}."
            raise file.fault(number, f"{cause} Give a HMMER3 file, or an alignment.")
        yield _profile(file, number)


def _header(file: TextFile, number: int) -> tuple[dict[str, Any], int]:
    """The arguments of a `Profile` and its `columns`, and the number of the 'HMM' line."""
    found: dict[str, Any] = {"cutoffs": {}, "tails": {}}
    for number, line in file.lines:
        tag, *words = decoded(line).split() or [""]
        if tag == "HMM":
            for key, needed in (("name", "NAME"), ("columns", "LENG"), ("residues", "ALPH")):
                if key not in found:
                    raise file.fault(number, f"the profile has no {needed} line. {_AGAIN}")
            return found, number
        if tag == "//" or tag.startswith("HMMER3/"):
            raise file.fault(number, f"the profile above is cut short. {_AGAIN}")
        try:
            _take(found, tag, words)
        except (ValueError, IndexError, KeyError):
            if next(file.lines, None) is None:
                break
            raise file.fault(number, f"cannot read {decoded(line[:60])!r}. {_AGAIN}") from None
    raise file.fault(number, _CUT)


def _take(found: dict[str, Any], tag: str, words: list[str]) -> None:
    if tag in ("NAME", "ACC"):
        found["name" if tag == "NAME" else "accession"] = words[0]
    elif tag == "DESC":
        found["description"] = " ".join(words)
    elif tag in ("LENG", "MAXL"):
        found["columns" if tag == "LENG" else "longest"] = int(words[0])
        if not 0 < int(words[0]) < 1 << 30:
            raise ValueError
    elif tag == "NSEQ":
        found["sequences"] = int(words[0])
    elif tag == "EFFN":
        found["effective_sequences"] = float(words[0])
    elif tag == "ALPH":
        found["residues"] = _ALPHABETS[words[0].lower()]
    elif tag.lower() in CUTOFFS:
        found["cutoffs"][tag.lower()] = cutoff_of(words)
    elif tag == "STATS":
        found["tails"][words[1]] = tail = Tail(float(words[2]), float(words[3]))
        if not (math.isfinite(tail.location) and 0 < tail.slope < math.inf):
            raise ValueError


def cutoff_of(words: list[str]) -> tuple[float, float]:
    """For a target and for a domain; one number serves both. Raises ValueError or IndexError."""
    bits = [float(word) for word in " ".join(words).replace(";", " ").split()[:2]]
    if not all(map(math.isfinite, bits)):
        raise ValueError
    return bits[0], bits[-1]


def _profile(file: TextFile, number: int) -> Profile:
    found, number = _header(file, number)
    columns, size = found.pop("columns"), len(found["residues"])
    filled = (line for line in file.lines if line[1].strip())
    lines = list(islice(filled, 2))  # the names of the transitions, and the mean composition
    lines = [line for line in lines[1:] if b"COMPO" not in line[1]]
    lines += islice(filled, 3 * columns + 3 - len(lines))
    ends = [n for n, line in lines[:-1] if line.lstrip().startswith((b"//", b"HMMER"))]
    if len(lines) < 3 * columns + 3 and not ends:
        raise file.fault(lines[-1][0] if lines else number, _CUT)
    if ends or lines[-1][1].strip() != b"//":
        cause = f"{found['name']} does not end with '//' after the {columns:,} columns of its LENG."
        raise file.fault(ends[0] if ends else lines[-1][0], f"{cause} {_AGAIN}")
    emissions = _probabilities(file, lines[2:-1:3], 1, size, [0])
    return Profile(
        emissions=emissions, transitions=_probabilities(file, lines[1::3], 0, 7, _STATES), **found
    )


def _probabilities(
    file: TextFile, lines: list[tuple[int, bytes]], skip: int, count: int, groups: list[int]
) -> Array:
    """`count` of them from each line. Those from one of `groups` to the next must sum to 1."""

    def parse(some: list[tuple[int, bytes]]) -> Array | None:
        texts = [line.replace(b"*", b"inf") for _, line in some]
        try:
            costs = np.loadtxt(texts, np.float32, None, usecols=range(skip, skip + count), ndmin=2)
        except ValueError:
            return None
        values: Array = np.exp(-np.maximum(costs, -1))
        sums = np.add.reduceat(values, groups, 1)
        return values if (np.abs(sums - 1) < _SLACK).all() else None

    if (values := parse(lines)) is None:
        wrong = next(line for line in lines if parse([line]) is None)
        what = "emissions" if skip else "transitions"
        raise file.fault(
            wrong[0], f"expected {count} {what} whose probabilities sum to 1. {_AGAIN}"
        )
    return values


def _row(probabilities: Array) -> str:
    return "".join(
        f" {abs(math.log(p)):8.5f}" if p > 0 else "        *" for p in probabilities.tolist()
    )


def _consensus(emissions: Array, residues: Residues) -> str:
    letter = residues.symbols[emissions.argmax()]
    return letter if emissions.max() >= (0.9 if residues.is_dna else 0.5) else letter.lower()


def profile_text(profile: Profile) -> str:
    """Insert states emit the background."""
    residues, places = profile.residues, profile.places
    header = {
        "NAME": profile.name,
        "ACC": profile.accession,
        "DESC": profile.description,
        "LENG": len(profile),
        "MAXL": profile.reach() if residues.is_dna else "",
        "ALPH": "DNA" if residues.is_dna else "amino",
        "RF": "no",
        "MM": "no",
        "CONS": "yes",
        "CS": "no",
        "MAP": "no" if places is None else "yes",
        "NSEQ": profile.sequences,
        "EFFN": profile.effective_sequences and f"{profile.effective_sequences:f}",
    }
    for name, (target, domain) in profile.cutoffs.items():
        header[name.upper()] = f"{target:.2f}" + ("" if residues.is_dna else f" {domain:.2f}")
    lines = [f"HMMER3/f [genohmm {__version__}]"]
    lines += [f"{tag:<5} {value}" for tag, value in header.items() if value]
    for score in _SCORES:
        tail = profile.tails[score]
        lines.append(f"STATS LOCAL {score:<8} {tail.location:8.4f} {tail.slope:8.5f}")
    lines.append("HMM     " + "".join(f"     {symbol}   " for symbol in residues.symbols))
    lines.append(" " * 7 + "".join(f"{step:>9}" for step in _STEPS))
    lines.append("  COMPO " + _row(profile.emissions.mean(0)))
    inserts = " " * 8 + _row(residues.background)
    lines += [inserts, " " * 8 + _row(profile.transitions[0])]
    for k, emissions in enumerate(profile.emissions):
        notes = (
            f"{'-' if places is None else places[k] + 1:>6} {_consensus(emissions, residues)} - - -"
        )
        lines += [f"{k + 1:7} {_row(emissions)} {notes}", inserts]
        lines.append(" " * 8 + _row(profile.transitions[k + 1]))
    return "\n".join([*lines, "//\n"])
