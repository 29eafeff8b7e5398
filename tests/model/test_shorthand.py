"""`order` with `uniform` and `random`, and slips in typing that are told as what they are."""

import numpy as np
import pytest

import genohmm
from genohmm import InputError


def emissions(**state):
    states = {name: {"next": {other: 1}, **state} for name, other in ("ab", "ba")}
    return [one.emit for one in genohmm.load_model({"states": states}).states]


def test_order_writes_out_a_row_for_each_context():
    assert emissions(order=3, emit="uniform")[0][0].tolist() == [[0.25] * 4] * 64
    assert emissions(emit="uniform")[0][0].shape == (1, 4)
    assert emissions(order=1, emit={"A": 0.5, "G": 0.5})[0][0].tolist() == [[0.5, 0, 0.5, 0]] * 4
    repeats = {letter: {letter: 1} for letter in "ACGT"}
    assert emissions(order=2, emit=repeats)[0][0].argmax(1).tolist() == [0, 1, 2, 3] * 4


def test_random_rows_differ_between_states_and_phases_but_not_between_loads():
    state = {"order": 2, "emit": {"cycle": ["random"] * 3}, "length": {"mean": 9}}
    first, again = np.array(emissions(**state)), np.array(emissions(**state))
    assert first.shape == (2, 3, 16, 4) and first.min() > 0.02
    assert len(np.unique(first.reshape(-1, 4), axis=0)) == 96
    np.testing.assert_array_equal(first, again)
    np.testing.assert_allclose(first.sum(-1), 1)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"emit": "unifrom"}, "Did you mean 'uniform'"),
        ({"order": 2}, "Add 'emit: uniform'"),
        ({"order": 11, "emit": "uniform"}, "limit of 10"),
        ({"order": 0, "emit": dict.fromkeys("ACGT", (0.25,) * 4)}, "longer than 'order: 0'"),
    ],
)
def test_wrong_shorthand_is_refused(state, message):
    with pytest.raises(InputError, match=message):
        emissions(**state)


GOOD = """\
states:
  a:
    emit:
      A: 0.5
      T: 0.5
    next:
      a: 0.9
      b: 0.1
  b:
    emit: uniform
    length: {mean: 500}
    next: {a: 1}
features:
  min_length: 100
"""


@pytest.mark.parametrize(
    ("first", "last", "shift", "message"),
    [
        (10, 12, -2, "line 10: .*'emit'.* further than that state's name"),
        (12, 12, -4, "line 12: .*'next'.* under that state's name"),
        (9, 12, -2, "line 9: .*'b'.* under 'states:'"),
        (9, 12, 2, "line 9: .*'b'.* line it up with 'a:'"),
        (7, 8, -2, "line 7: .*'a'.* further than 'next:'"),
        (6, 8, 2, "line 6: .*'next'.* line it up with 'emit:'"),
        (13, 14, 2, "line 13: .*'features'.* line it up with 'states:'"),
        (14, 14, -2, "line 14: .*'min_length'.* under 'features:'"),
        (11, 11, 1, "line 11: .*it has 5 spaces, and the line above 4"),
        (11, 11, -1, "line 11: .*it has 3 spaces, and the line above 4"),
    ],
)
def test_a_slip_of_indentation_is_told_with_its_line(first, last, shift, message, save):
    lines = GOOD.split("\n")
    for n in range(first - 1, last):
        lines[n] = " " * shift + lines[n][max(-shift, 0) :]
    with pytest.raises(InputError, match=message) as refusal:
        genohmm.load_model(save("\n".join(lines), "m.yaml"))
    assert "indentation" in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("500", "5,000", "line 11: 5,000 .* Write 5000 without the thousands separator"),
        ("500", "1,000,000", "line 11: .* Write 1000000"),
        ("mean: 500", "1,500: 1", "line 11: .* Write 1500"),
        ("100", "10,000", "line 14: .* Write 10000"),
        ("{a: 1}", "{a: 0,500}", "decimals with a point, not a comma"),
        ("{a: 1}", "{a: 2}  # of 5,000", "sum to 2"),
    ],
)
def test_a_comma_in_a_number_is_told_as_that(old, new, message, save):
    assert genohmm.load_model(save(GOOD, "m.yaml")).rules.min_length == 100
    with pytest.raises(InputError, match=message):
        genohmm.load_model(save(GOOD.replace(old, new), "m.yaml"))
