"""Walking a store one chunk at a time, so that memory does not grow with the genome."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from genohmm.annotation.selection import select_regions
from genohmm.errors import WrongType
from genohmm.genome.genome import Contigs
from genohmm.genome.regions import parse_region
from genohmm.ranges import count_up, union, without
from genohmm.settings import Selection
from genohmm_kernels.arrays import Ints

from .reader import ResultReader

T = TypeVar("T")

_THREADS = 4  # decompression, numpy and waiting for a server all release the interpreter's lock


def region_rows(reader: ResultReader, region: str | None) -> slice:
    """The rows of a typed region, or of the whole genome."""
    if region is None:
        return slice(0, reader.contigs.total)
    if not isinstance(region, str):
        raise WrongType(f"A region is one string, such as 'chr1:1,001-2,000', not {region!r}.")
    contig, start, end = parse_region(reader.contigs, region)
    offset = int(reader.contigs.offsets[contig])
    return slice(offset + start, offset + end)


def region_ranges(reader: ResultReader, region: str | None) -> Ints:
    """(range, 2) sorted rows of a typed region, of a file's intervals, or of the whole genome."""
    if not isinstance(region, str):
        whole = region_rows(reader, region)
        return np.array([[whole.start, whole.stop]])
    rows = select_regions(reader.contigs, Selection(region=(region,))).rows(reader.contigs)
    return rows if len(rows) == 1 else union(rows)


def contig_of(contigs: Contigs, rows: Ints) -> Ints:
    return np.searchsorted(contigs.offsets, rows, "right") - 1


def zones(reader: ResultReader) -> Ints:
    """(zone, 2) rows: the regions that were decoded, less gaps. No feature leaves its zone."""
    return without(reader.read("regions"), reader.read("gaps"))


def chunks_of(reader: ResultReader, ranges: Ints) -> list[slice]:
    """The chunks that hold any of `ranges`, the first and last trimmed to them."""
    ranges = ranges[ranges[:, 1] > ranges[:, 0]]
    if not len(ranges):
        return []
    size = reader.array("posterior").chunks[0]
    first = ranges[:, 0] // size
    counts = (ranges[:, 1] - 1) // size - first + 1
    numbers = np.unique(np.repeat(first, counts) + count_up(counts)).tolist()
    low, high = int(ranges.min()), int(ranges.max())
    return [slice(max(n * size, low), min((n + 1) * size, high)) for n in numbers]


def read_ahead(read: Callable[[slice], T], chunks: Iterable[slice]) -> Iterator[T]:
    """`map(read, chunks)`, a few chunks ahead of the consumer."""
    pending: deque[Future[T]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for rows in chunks:
            pending.append(pool.submit(read, rows))
            if len(pending) > _THREADS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
