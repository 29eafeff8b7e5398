"""From alignments to profiles."""

import numpy as np
import pytest

import genohmm
from genohmm.applications.profiles.alignment import Alignment
from genohmm.applications.profiles.counting import count, position_weights
from genohmm.applications.profiles.library import load_library
from genohmm.applications.profiles.profile import relative_entropy
from genohmm.applications.profiles.residues import DNA, PROTEIN
from genohmm_kernels.profiles.stripes import DM, II, IM, MD, MI, MM
from support.profiles import Family
from support.tools import tool


def letters(*rows):
    return np.array([list(row.encode()) for row in rows], np.uint8)


def test_weights_are_those_of_henikoffs_example():
    codes = PROTEIN.lookup()[letters("GYVGS", "GFDGF", "GYDGF", "GYQGG")]
    assert position_weights(codes, 20) / 4 == pytest.approx([4 / 15, 4 / 15, 3 / 15, 4 / 15])


def test_transitions_are_counted_between_match_columns():
    rows = letters("AA--AA", "AAAAAA", "A---AA", "AA--AA", "AA--AA")
    counts, is_match = count(Alignment("x", "x", rows), DNA)
    assert is_match.tolist() == [True, True, False, False, True, True]
    expected = np.zeros((5, 7))
    expected[1, [MM, MD]], expected[2, [MM, MI, IM, II, DM]] = (4, 1), (3, 1, 1, 1, 1)
    expected[3, MM] = 5
    np.testing.assert_allclose(counts.transitions, expected, atol=0.15)  # weights are near 1


def test_a_profile_favours_its_familys_ancestor_and_has_the_entropy_asked_for(save, tmp_path):
    family = Family(4, 150, change=0.15)
    path = save(family.stockholm("x", 30), "x.sto")
    for entropy in (0.6, 1.2):
        genohmm.build(path, tmp_path / "x.hmm", entropy=entropy)
        (profile,) = load_library(tmp_path / "x.hmm")
        assert relative_entropy(profile.emissions, PROTEIN) == pytest.approx(entropy, abs=0.01)
    assert profile.bits()[np.arange(150), PROTEIN.lookup()[letters(family.ancestor)[0]]].min() > 1


def test_names_come_from_the_id_or_the_file_and_are_kept_apart(save, cli):
    paths = [save(Family(1).stockholm("x") * 2, "a.sto"), save(">a\nACDEFGH\n", "b.1.afa")]
    done = cli("build", *paths)
    assert [one.name for one in load_library(save(done.out, "x.hmm"))] == ["x", "x_2", "b.1"]
    assert "the name x is taken" in done.err


def test_hand_takes_the_marked_columns(save, cli):
    path = save("# STOCKHOLM 1.0\na ACDEFG\nb ACDEFG\n#=GC RF xx..xx\n//\n", "x.sto")
    assert "LENG  4\n" in cli("build", path, "--hand").out
    assert "LENG  6\n" in cli("build", path).out
    assert "--hand needs" in cli("build", save(">a\nACDE\n", "x.afa"), "--hand").err


def test_workers_build_the_same_library(save, tmp_path, client, libraries):
    genohmm.build(libraries.protein.with_suffix(".sto"), tmp_path / "x.hmm", client=client)
    assert (tmp_path / "x.hmm").read_text() == libraries.protein.read_text()


@pytest.mark.parametrize("name", ["fn3", "RRM_1", "globins4", "MADE1"])
def test_profiles_are_like_those_of_hmmbuild(proteins, name):
    ours, theirs = (load_library(proteins / f"pairs/{name}.{end}")[0] for end in ("sto", "hmm"))
    assert (ours.name, ours.residues) == (theirs.name, theirs.residues)
    assert len(ours) == pytest.approx(len(theirs), rel=0.05)
    assert ours.tails["FORWARD"].location == pytest.approx(theirs.tails["FORWARD"].location, abs=2)


def test_hmmer_finds_members_with_our_profiles(libraries, fasta, tmp_path):
    for program, library, family in (
        ("hmmsearch", libraries.protein, Family(1)),
        ("nhmmer", libraries.dna, Family(3, 150, DNA, 0.1)),
    ):
        targets = {f"yes{n}": family.noise(50) + family.member() for n in range(10)}
        path = fasta(targets | {f"no{n}": family.noise(200) for n in range(50)})
        tool(program, "--cut_ga", "--tblout", table := tmp_path / "hits", library, path)
        rows = [line for line in table.read_text().splitlines() if line[0] != "#"]
        assert {row.split()[0] for row in rows} == set(targets)
