"""Tracks as bigWig.

pybigtools returns normally from a failed write, even when the source of its values raises, so
errors are carried past it and the file is read back.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from genohmm.errors import GenohmmError, InputError
from genohmm.extras import require
from genohmm.ranges import shared
from genohmm.results.chunks import contig_of, zones
from genohmm.results.reader import ResultReader
from genohmm.results.tracks import Track, track_runs

MOST_CONTIGS = 65_535  # pybigtools counts them in 16 bits


def write_bigwig(reader: ResultReader, track: Track, path: Path) -> int:
    pybigtools = require("pybigtools", "bigWig export", '".[bigwig]"')
    contigs, ranges = reader.contigs, shared(zones(reader), track.ranges)
    numbers = np.unique(contig_of(contigs, ranges[:, 0])).tolist()
    if not numbers:
        raise InputError("Nothing was decoded there, and a bigWig file cannot be empty.")
    if len(numbers) > MOST_CONTIGS:
        raise InputError(
            f"{len(numbers):,} contigs are past the limit of {MOST_CONTIGS:,} for bigWig. Export "
            "to .bedgraph.gz instead."
        )
    count = 0
    failures: list[BaseException] = []

    def values() -> Iterator[tuple[str, int, int, float]]:
        nonlocal count
        try:
            for runs in track_runs(reader, track):
                count += len(runs)
                names = [contigs.names[number] for number in runs["contig"].tolist()]
                columns = (runs[field].tolist() for field in ("start", "end", "value"))
                yield from zip(names, *columns, strict=True)
        except (Exception, KeyboardInterrupt) as error:
            failures.append(error)

    sizes = {contigs.names[number]: int(contigs.lengths[number]) for number in numbers}
    # pybigtools tells the format from the suffix, and takes some strings for URLs.
    named = path.with_name(path.name + ".bw").absolute()
    try:
        pybigtools.open(str(named), "w").write(sizes, values())
        if failures:
            raise failures[0]
        try:
            with pybigtools.open(str(named)) as written:
                found = written.chroms(), written.info()["summary"]["basesCovered"]
        except Exception:  # of no common type
            found = None
        if found != (sizes, int(np.diff(ranges).sum())):
            raise GenohmmError("The bigWig file was not written whole. Check the disk for space.")
        named.replace(path)
    finally:
        named.unlink(missing_ok=True)
    return count
