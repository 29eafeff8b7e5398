"""`simulate` and `sample`: sequences drawn from a model, with their true path."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np

from genohmm.errors import InputError
from genohmm.files import PathLike, check_output, replacing
from genohmm.model.expand import expand
from genohmm.model.model import Model
from genohmm.progress import step
from genohmm.settings.option import checked_number
from genohmm_kernels.arrays import Array, Bytes
from genohmm_kernels.simulate import simulate_blocks

from .models import ModelLike, load_unweighted
from .simulated_paths import is_simulated_path

_WIDTH = 60


@dataclass(frozen=True, eq=False)
class Sample:
    sequence: str
    path: Array  # (position,) indices into the model's states


def _draws(model: Model, length: int, seed: int) -> Iterator[tuple[Bytes, Array, Array]]:
    """Blocks of letters, their states, and whether a sequence opens at each."""
    expansion = expand(model)
    hmm, letters = expansion.hmm, np.frombuffer(model.alphabet.symbols.encode(), np.uint8)
    stop = hmm.end if model.has_end else np.zeros(hmm.states)
    for symbols, states, opens in simulate_blocks(hmm, stop, length, seed):
        yield letters[symbols], expansion.owner[states], opens


def sample(model: ModelLike, length: int, seed: int = 0) -> Sample:
    """Draw `length` symbols as `.sequence`, with their states' indices as `.path`.

    A model with `end` may stop sooner. This is the first record that `simulate` would write.
    """
    loaded = load_unweighted(model, "sample")
    length, seed = checked_number("length", length, int, 1), checked_number("seed", seed, int, 0)
    letters, path = bytearray(), list[Array]()
    for own, states, opens in _draws(loaded, length, seed):
        opens[0] &= bool(path)
        end = int(opens.argmax()) if opens.any() else len(opens)
        letters += own[:end].tobytes()
        path.append(states[:end])
        if end < len(opens):
            break
    return Sample(letters.decode(), np.concatenate(path))


def simulate(
    model: ModelLike, length: int, output: PathLike, *, path: PathLike | None = None, seed: int = 0
) -> Path:
    """Write `length` symbols as FASTA, and their states as BED at `path`, which is returned.

    `path` defaults to `output` with the suffix `.bed`, where only an earlier simulation's file is
    replaced. A model with `end` starts a new record each time it ends, and its last is cut short.
    """
    loaded, fasta = load_unweighted(model, "simulate"), Path(output)
    bed = Path(path) if path else fasta.with_suffix(".bed")
    length, seed = (
        checked_number("--length", length, int, 1),
        checked_number("--seed", seed, int, 0),
    )
    if "-" in (str(fasta), str(bed)):
        raise InputError("simulate writes two files, so not to standard output. Name one X.fa.")
    if bed.resolve() == fasta.resolve():
        raise InputError(f"{fasta} cannot hold both the sequence and its path. Name it X.fa.")
    if fasta.suffix in (".gz", ".bgz", ".bz2", ".xz", ".zst"):
        raise InputError(
            f"{fasta}: simulate writes plain FASTA. Name it X.fa, and compress it after."
        )
    for file in (fasta, bed):
        check_output(file, [model])
    if not path and bed.is_file() and not is_simulated_path(bed, fasta, loaded.state_names):
        raise InputError(
            f"{bed} exists, and is not the path of an earlier simulation. Choose another output, "
            f"or say where the path goes: --path {bed} would replace that file."
        )
    with ExitStack() as stack:
        asides = [stack.enter_context(replacing(file)) for file in (fasta, bed)]
        sequence, truth = (stack.enter_context(open(aside, "wb")) for aside in asides)
        current = stack.enter_context(step("simulating", length, loaded.alphabet.units))
        writer = _Writer(sequence, truth, loaded.state_names)
        for letters, states, opens in _draws(loaded, length, seed):
            for start, end in pairwise(sorted({0, *np.flatnonzero(opens).tolist(), len(opens)})):
                if opens[start]:
                    writer.open_record()
                writer.add(letters[start:end].tobytes(), states[start:end])
            current.advance(len(letters))
        writer.close_record()
    return bed


class _Writer:
    def __init__(self, fasta: BinaryIO, bed: BinaryIO, states: list[str]) -> None:
        self.fasta, self.bed, self.states = fasta, bed, states
        self.records = self.position = self.run_start = self.run_state = 0
        self.line = b""

    def open_record(self) -> None:
        self.close_record()
        self.records += 1
        self.fasta.write(b">sim%d\n" % self.records)

    def add(self, letters: bytes, path: Array) -> None:
        text = self.line + letters
        whole = len(text) - len(text) % _WIDTH
        self.fasta.writelines(text[n : n + _WIDTH] + b"\n" for n in range(0, whole, _WIDTH))
        self.line = text[whole:]
        changes = np.flatnonzero(np.diff(path, prepend=self.run_state))
        for change, state in zip(changes.tolist(), path[changes].tolist(), strict=True):
            self._end_run(self.position + change)
            self.run_state = state
        self.position += len(letters)

    def _end_run(self, end: int) -> None:
        if end > self.run_start:
            row = f"sim{self.records}\t{self.run_start}\t{end}\t{self.states[self.run_state]}\n"
            self.bed.write(row.encode())
        self.run_start = end

    def close_record(self) -> None:
        self._end_run(self.position)
        self.fasta.write(self.line and self.line + b"\n")
        self.line, self.position, self.run_start = b"", 0, 0
