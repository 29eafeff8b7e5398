"""Finding a contig by name, where `1` and `chr1` are two spellings of one."""

from collections import defaultdict
from functools import cached_property

from genohmm.errors import suggest

from .genome import Contigs


def _stem(name: str) -> str:
    stem = name[3:] if name[:3].lower() == "chr" else name
    return "M" if stem in ("MT", "Mito") else stem


class Spellings:
    def __init__(self, contigs: Contigs) -> None:
        self._contigs = contigs

    @cached_property
    def _by_stem(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for number, name in enumerate(self._contigs.names):
            found[_stem(name)].append(number)
        return dict(found)

    def candidates(self, name: str) -> list[int]:
        """The contig of that very name, or else all that spell it another way."""
        if name in self._contigs.numbers:
            return [self._contigs.numbers[name]]
        return self._by_stem.get(_stem(name), [])

    def complaint(self, name: str) -> str:
        """Why `name` does not give one contig, from the second word of a sentence."""
        names = self._contigs.names
        if several := [repr(names[number]) for number in self.candidates(name)]:
            return f"contig is named {name!r}, which could be {' or '.join(several)}. Write one."
        return f"contig is named {name[:200]!r}. {suggest(name[:200], names)}"
