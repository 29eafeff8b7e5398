import math

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from genohmm.evaluation.measures import Measure, measures

_interval = st.tuples(
    st.sampled_from("ab"), st.integers(0, 30), st.integers(1, 9), st.sampled_from("+-")
).map(lambda drawn: (drawn[0], drawn[1], drawn[1] + drawn[2], drawn[3]))


def frame(rows):
    return pd.DataFrame(rows, columns=["chrom", "start", "end", "strand"])


def bases(*rows):
    return {(chrom, n) for chrom, start, end, _ in rows for n in range(start, end)}


@given(st.lists(_interval, max_size=8), st.lists(_interval, max_size=8))
def test_overlap_measures_agree_with_sets_of_bases(calls, truth):
    found, ours, theirs = measures(frame(calls), frame(truth)), bases(*calls), bases(*truth)
    assert found["base"] == Measure(len(theirs), len(ours & theirs), len(ours), len(ours & theirs))
    assert found["feature"] == Measure(
        len(truth),
        sum(bool(bases(row) & ours) for row in truth),
        len(calls),
        sum(bool(bases(row) & theirs) for row in calls),
    )


def test_a_gene_is_right_by_its_strand_and_stop():
    truth = [("a", 0, 90, "+"), ("a", 100, 190, "-"), ("a", 200, 290, "+"), ("a", 300, 390, "-")]
    calls = [("a", 0, 90, "+"), ("a", 100, 160, "-"), ("a", 200, 290, "-"), ("a", 330, 390, "-")]
    found = measures(frame([*calls, ("b", 0, 90, "+")]), frame(truth))
    assert found["stop"] == Measure(true=4, found=2, called=5, right=2)
    assert found["both ends"] == Measure(true=4, found=1, called=5, right=1)
    assert math.isclose(found["stop"].f1, 2 * 0.5 * 0.4 / 0.9)


def test_features_without_strands_are_not_scored_as_genes():
    assert list(measures(frame([("a", 0, 9, ".")]), frame([("a", 0, 9, "+")]))) == [
        "feature",
        "base",
    ]


def test_calling_nothing_scores_zero_without_a_precision():
    found = measures(frame([]), frame([("a", 0, 9, ".")]))["feature"]
    assert (found.recall, found.f1) == (0, 0) and math.isnan(found.precision)
