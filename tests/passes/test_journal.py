"""Saved work is replayed only as far as it is sound, and only for its own pass."""

import shutil

from genohmm.passes.journal import Journal


def test_any_flipped_bit_ends_the_records_before_it(tmp_path):
    journal, records = Journal(tmp_path), [-1.5, -2.5, -3.5]
    journal.add("pass", records[:1])
    journal.add("pass", records[1:])
    sound = (tmp_path / "pass").read_bytes()
    assert journal.read("pass") == records
    for at in range(len(sound)):
        (tmp_path / "pass").write_bytes(sound[:at] + bytes([sound[at] ^ 4]) + sound[at + 1 :])
        assert journal.read("pass") == records[: at * 3 // len(sound)]


def test_sound_records_in_the_wrong_place_are_dropped(tmp_path):
    journal = Journal(tmp_path)
    journal.add("first", [-1.5])
    shutil.copy(tmp_path / "first", tmp_path / "second")
    (tmp_path / "first").write_bytes((tmp_path / "first").read_bytes() * 2)
    assert (journal.read("first"), journal.read("second")) == ([-1.5], [])
    journal.add("first", [-2.5])
    assert journal.read("first") == [-1.5, -2.5]
