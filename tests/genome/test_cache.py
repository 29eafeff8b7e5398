"""The cache never gives stale letters, and survives other jobs, crashes and cleaning."""

import errno
import fcntl
import gzip
import os
import pickle
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from genohmm.alphabet import DNA, PROTEIN
from genohmm.errors import GenohmmError, InputError
from genohmm.genome import prepare
from genohmm.genome.cache import DAY, clean, items
from genohmm.genome.fetch import fetch
from genohmm.genome.prepare import prepare_genome
from support.genomes import RECORDS, fasta_text, read, sequences

PACKED = gzip.compress(fasta_text().encode())


@pytest.fixture
def builds(monkeypatch):
    calls, build = [], prepare._build
    monkeypatch.setattr(prepare, "_build", lambda *given: calls.append(1) or build(*given))
    return calls


@pytest.fixture
def no_locks(monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)


def age(folder, days):
    then = time.time() - days * DAY
    for path in [folder, *folder.rglob("*")]:
        os.utime(path, (then, then))


def test_nothing_is_written_beside_the_input_and_no_fai_is_trusted(save, tmp_path, cache):
    path = save(fasta_text())
    for index in ("", "chr1\t5\t3\t60\t61\n"):
        save(index, "genome.fa.fai")
        assert read(path) == RECORDS
        assert {p.name: p.read_text() for p in tmp_path.glob("*.fa?*")} == {"genome.fa.fai": index}
    assert len(list(tmp_path.iterdir())) == 2
    assert not list(cache.rglob("*.fa"))


def test_a_file_replaced_by_one_of_the_same_size_and_date_is_seen(save):
    before = (path := save(">a\nAAAA\n>b\nC\n")).stat()
    assert read(path) == {"a": "AAAA", "b": "C"}
    os.utime(save(">a\nG\n>b\nTTTT\n"), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert read(path) == {"a": "G", "b": "TTTT"}


def test_known_content_is_not_scanned_again_even_after_a_move(save, builds, cache, monkeypatch):
    read(save(PACKED, "a.gz"))
    monkeypatch.setenv("GENOHMM_CACHE", str(cache.rename(f"{cache}-moved")))
    assert read(save(PACKED, "b.gz")) == RECORDS
    assert len(builds) == 1


def test_a_file_is_checked_for_each_alphabet(save):
    path = save(">p\nMEL\n")
    assert read(path, PROTEIN) == {"p": "MEL"}
    with pytest.raises(InputError):
        read(path, DNA)


@pytest.mark.parametrize("name", ["index.fai", "sequence.fa", "contigs.json"])
@pytest.mark.parametrize("harm", [os.unlink, lambda path: os.truncate(path, 9)])
def test_a_purged_or_cut_entry_is_rebuilt(name, harm, save, cache):
    read(path := save(PACKED))
    harm(next(cache.rglob(name)))
    assert read(path) == RECORDS


def test_jobs_that_start_together_scan_once(save, builds):
    path = save(PACKED)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(read, [path] * 16)) == [RECORDS] * 16
    assert len(builds) == 1


def test_a_disk_without_locks_is_safe_too(save, no_locks, cache):
    path = save(PACKED)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(read, [path] * 16)) == [RECORDS] * 16
    assert clean()[0] == []
    age(cache, 8)
    assert len(clean()[0]) == 1


def test_processes_read_rightly_while_the_cache_is_cleaned_over_and_over(save):
    script = """
import sys
from genohmm.alphabet import DNA
from genohmm.genome.cache import clean
from genohmm.genome.fetch import fetch
from genohmm.genome.prepare import prepare_genome
for _ in range(60):
    source = prepare_genome(sys.argv[1], DNA).source
    clean()
    assert fetch(source, [(0, 128, 132), (3, 0, 1)]).tobytes().decode() == sys.argv[2]
    del source
    clean()
"""
    command = [sys.executable, "-c", script, save(PACKED), RECORDS["chr1"][128:132] + "a"]
    jobs = [subprocess.Popen(command, stderr=subprocess.PIPE, text=True) for _ in range(3)]
    errors = [job.communicate()[1] for job in jobs]
    assert [job.returncode for job in jobs] == [0, 0, 0], errors


def test_cleaning_spares_what_is_in_use(save, cli):
    held = prepare_genome(save(PACKED, "held.gz"), DNA)
    read(save(">a\nAC\n", "idle.fa"))
    assert "held.gz" in (listing := cli("cache").out) and "idle.fa" in listing
    assert "held.gz" in cli("cache", "--clean").out
    assert [item.name for item in items()] == [held.name]
    assert sequences(held) == RECORDS
    del held
    assert cli("cache", "--clean").code == 0
    assert items() == []


def test_cleaning_goes_by_last_use(save, cli, cache):
    old, reused = save(">a\nAC\n", "old.fa"), save(">b\nGT\n", "reused.fa")
    read(old), read(reused)
    age(cache, 10)
    read(reused)
    assert cli("cache", "--older-than", 9).code == 2
    cli("cache", "--clean", "--older-than", 9)
    assert [item.name for item in items()] == [str(reused)]


def test_cleaning_leaves_what_genohmm_did_not_write(cache):
    for folder in ("code/my-project", "genomes/hg38", "downloads/x", "code/0123456789abcdef"):
        (cache / folder).mkdir(parents=True)
        (cache / folder / "file").touch()
    clean()
    assert {path.parent.name for path in cache.rglob("file")} == {"my-project", "hg38", "x"}


def test_long_unused_genomes_go_by_themselves(save, cache):
    read(save(">a\nAC\n", "old.fa"))
    age(cache, 31)
    read(new := save(">b\nGT\n"))
    assert [item.name for item in items()] == [str(new)]


def test_what_a_killed_job_left_is_removed(save, cache):
    read(path := save(PACKED))
    left = next(cache.rglob("ready"))
    age(left := left.rename(left.with_name("part-0")), 1)
    assert read(path) == RECORDS
    assert not left.exists()


def test_entries_follow_the_umask_so_that_a_group_can_share_them(save, cache):
    usual = os.umask(0o002)
    try:
        read(save(PACKED))
    finally:
        os.umask(usual)
    assert {path.stat().st_mode & 0o777 for path in cache.rglob("*")} == {0o664, 0o775}


def test_an_unusable_cache_is_named_with_the_remedy(save, monkeypatch):
    monkeypatch.setenv("GENOHMM_CACHE", str(save("", "a-file")))
    with pytest.raises(GenohmmError, match=r"Cannot write to the cache, .*a-file.*GENOHMM_CACHE"):
        read(save(PACKED))


def test_a_full_disk_leaves_no_entry(save, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(GenohmmError, match=r"No space left.*genohmm cache --clean"):
        read(save(PACKED))
    assert items() == []


def test_a_file_that_grows_during_the_scan_is_not_cached(save, monkeypatch):
    path, scan = save(">a\nAC\n"), prepare._scan_in_place
    monkeypatch.setattr(prepare, "_scan_in_place", lambda *x: (save(">a\nACGT\n"), scan(*x))[1])
    with pytest.raises(GenohmmError, match="changed while it was being read"):
        read(path)
    assert items() == []


@pytest.mark.parametrize("change", [os.unlink, lambda path: path.write_text(">a\nTTTTTT\n")])
def test_a_file_that_changes_under_a_job_stops_it(change, save):
    genome = prepare_genome(path := save(">a\nACGT\n"), DNA)
    assert sequences(genome) == {"a": "ACGT"}
    change(path)
    with pytest.raises(GenohmmError, match="changed or vanished"):
        sequences(genome)


def test_a_slice_past_the_end_goes_round_its_own_record_and_is_not_short(save):
    source = prepare_genome(save(">a\nACGT\n>b\nGGGG\n"), DNA).source
    assert fetch(source, [(0, 2, 6)]).tobytes() == b"GTAC"


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_source_serves_threads_and_forked_processes_at_once(fasta):
    letters = RECORDS["chr2"] * 2000
    genome = prepare_genome(fasta({"a": letters}), DNA)
    source = pickle.loads(pickle.dumps(genome.source))

    def is_right(first):
        starts = range(first, 200_000, 997)
        return all(
            fetch(source, [(0, n, n + 9000)]).tobytes().decode() == letters[n : n + 9000]
            for n in starts
        )

    assert is_right(0)
    if (child := os.fork()) == 0:
        try:
            os._exit(0 if is_right(1) else 1)
        finally:
            os._exit(2)
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(is_right, [2, 3, 4]))
    assert os.waitpid(child, 0)[1] == 0
