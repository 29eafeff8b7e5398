import numpy as np
import pytest

from support import spliced


@pytest.fixture(scope="session")
def drawn():
    return spliced.drawn(seed=1, length=30_000)


@pytest.fixture(scope="session")
def whole(make_store, drawn):
    """Chunks are shorter than most genes."""
    return spliced.store_of(make_store, *drawn, rows=256)


@pytest.fixture(scope="session")
def cut(make_store, drawn):
    """Cut at random by gaps, and by the ends of contigs, wherever a path may begin."""
    path, rng = drawn[0], np.random.default_rng(2)
    bodies = np.isin(path, [spliced.NAMES.index("body+"), spliced.NAMES.index("body-")])
    run_starts = np.maximum.accumulate(np.arange(len(path)) * (path != np.roll(path, 1)))
    may_begin = ~bodies | ((np.arange(len(path)) - run_starts) % 3 == 0)
    ends = np.sort(rng.choice(np.flatnonzero(may_begin)[1:], 90, replace=False))
    starts = np.arange(100, len(path) - 200, 310)
    gaps = [(at, at + rng.integers(50, 120)) for at in starts]
    gaps = [gap for gap in gaps if not ((ends > gap[0]) & (ends < gap[1])).any()]
    lengths = np.diff(ends, prepend=0, append=len(path))
    return spliced.store_of(make_store, *drawn, lengths=lengths, gaps=gaps, rows=256)
