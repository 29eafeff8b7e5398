import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from genohmm.alphabet import DNA
from genohmm.genome.fetch import fetch
from genohmm.genome.prepare import prepare_genome
from genohmm.genome.rotation import least_rotation
from support.genomes import random_dna

REPEATS = st.lists(
    st.tuples(st.text("AC", min_size=1, max_size=20), st.integers(1, 30)), min_size=1, max_size=4
)


@given(REPEATS, st.integers(1, 3), st.integers(0, 10**6))
def test_the_least_rotation_sorts_first(repeats, copies, shift):
    text = "".join(unit * times for unit, times in repeats) * copies
    rotations = [text[n:] + text[:n] for n in range(len(text))]
    text = rotations[shift % len(text)]
    place = least_rotation(np.frombuffer(text.encode(), np.uint8))
    assert text[place:] + text[:place] == min(rotations)


def test_a_range_that_leaves_its_contig_goes_round_it(fasta):
    records = {"a": "ACGTT", "b": random_dna(9_000), "c": "G"}
    source = prepare_genome(fasta(records), DNA).source
    for number, letters in enumerate(records.values()):
        for start, end in ((-3, 2), (-5_000, 5_000), (8_999, 30_000), (-7, -6)):
            expected = "".join(letters[n % len(letters)] for n in range(start, end))
            assert fetch(source, [(number, start, end)]).tobytes().decode() == expected
