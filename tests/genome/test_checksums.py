"""A checked read gives the very bytes that were summed, or none."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from genohmm.genome import checksums
from genohmm.genome.checksums import Damaged, checksums_of, open_checked

ORIGINAL = bytes(range(40))
READS = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 50)), min_size=1, max_size=4)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(checksums, "BLOCK", 8)


@given(st.lists(st.binary(max_size=20)))
def test_checksums_do_not_depend_on_the_pieces(pieces):
    assert checksums_of(pieces) == checksums_of([b"".join(pieces)])


@settings(max_examples=300)
@given(st.integers(0, 40), READS, st.integers(0, 40), st.binary(max_size=2), st.integers(0, 40))
def test_a_read_is_right_or_refused(tmp_path_factory, size, reads, at, added, removed):
    original = ORIGINAL[:size]
    for content in (original, original[:at] + added + original[at + removed :]):
        (path := tmp_path_factory.getbasetemp() / "checked").write_bytes(content)
        file = open_checked(path, checksums_of([original]))
        for start, length in reads:
            file.seek(start := min(start, size))
            try:
                assert file.read(length) == original[start : start + length]
            except Damaged:
                assert content != original
