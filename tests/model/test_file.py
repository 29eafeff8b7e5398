"""Reading and writing model files."""

import json

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import genohmm
from genohmm.api.models import builtin_files
from genohmm.model.write import model_to_data
from support.models import STICKY, emission, models

COINS = builtin_files()["coins"].read_text()


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "model.yaml").write_bytes(text.encode(encoding))
        return genohmm.load_model(tmp_path / "model.yaml")

    return load


def one_state(body):
    return f"states:\n  a: {{emit: [0.25, 0.25, 0.25, 0.25], next: {{a: 1}}}}\n  b: {{{body}}}\n"


@given(models(emit_from=st.booleans(), lengths=st.booleans()))
def test_saving_and_loading_keeps_every_digit(tmp_path_factory, data):
    path, model = tmp_path_factory.getbasetemp() / "saved.yaml", genohmm.load_model(data)
    genohmm.save_model(model, path)
    assert model_to_data(genohmm.load_model(path)) == model_to_data(model)
    assert yaml.safe_load(path.read_text()) == model_to_data(model)
    for state, given_state in zip(model.states, data["states"].values(), strict=True):
        assert state.next == given_state["next"]


def test_words_that_yaml_would_convert_stay_names(load, tmp_path):
    model = load("""
alphabet: NY1
states:
  no: {label: on, emit: {N: 1e-4, Y: 0.9999}, next: {1: 1}}
  1: {label: null, emit: {1: 1}, next: {no: .5, 1: 5E-1}}
""")
    genohmm.save_model(model, tmp_path / "again.yaml")
    for read in (model, genohmm.load_model(tmp_path / "again.yaml")):
        assert (read.state_names, read.labels) == (["no", "1"], ["on", "null"])
        assert read.states[0].emit[0].tolist() == [[1e-4, 0.9999, 0]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_any_ordinary_encoding_is_read(load, encoding, newline):
    text = ("# modèle\n" + COINS).replace("\n", newline)
    assert model_to_data(load(text, encoding)) == model_to_data(genohmm.load_model("coins"))


def test_json_with_tabs_and_yaml_merges_are_read(load):
    expected = model_to_data(genohmm.load_model(STICKY))
    assert model_to_data(load(json.dumps(STICKY, indent="\t"))) == expected
    model = load("states:\n  a: &a {emit: {A: 1}, next: {b: 1}}\n  b: {<<: *a, next: {a: 1}}")
    assert model.states[1].next == {"a": 1} and model.states[1].emit[0][0, 0] == 1


def test_a_sum_near_one_is_normalised_and_starts_default_to_uniform(load):
    model = load(one_state("emit: [0.33, 0.33, 0.33, 0], next: {a: 1}"))
    np.testing.assert_allclose(model.states[1].emit[0], [[1 / 3, 1 / 3, 1 / 3, 0]])
    assert [state.start for state in model.states] == [0.5, 0.5]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("emit: [0.5, 0.5, 0.5, 0], next: {a: 1}", "state 'b', emit: the probabilities sum to 1.5"),
        ("emit: {A: 1}, next: {a: 0.9}", "state 'b', next: the probabilities sum to 0.9"),
        ("emit: {A: 1}, next: {a: 1.5, b: -0.5}", "state 'b', next, b: expected a number of 0"),
        ("emit: {A: .nan}, next: {a: 1}", "state 'b', emit, A: expected a number"),
        ("emit: {A: nan}, next: {a: 1}", "state 'b', emit, A: expected a number"),
        ("emits: {A: 1}, next: {a: 1}", "state 'b': unknown key 'emits'. Did you mean 'emit'"),
        ("emit: {A: 1}, next: {c: 1}", "state 'b', next: unknown key 'c'"),
        ("emit: {Z: 1}, next: {a: 1}", "state 'b', emit: unknown key 'Z'"),
        ("emit: [1, 0], next: {a: 1}", "found 2 probabilities"),
        ("emit: {A: [1, 0, 0, 0]}, next: {a: 1}", "the context 'C' is missing"),
        ("emit: {A: 1}, next: {a: 1, a: 1}", "line 3: 'a' is given twice"),
        ("next: {a: 1}", "state 'b': 'emit' is missing"),
        ("emit: {A: 1}, next: {a: 1}, frozen: [emitt]", "state 'b', frozen: 'emitt' is unknown"),
        ("emit: {A: 1}, next: {b: 1}, length: {3: 1}", "may not follow itself"),
        ("emit: {A: 1}, next: {a: 1}, length: {0: 1}", "state 'b', length, a length: expected"),
        ("emit: {A: 1}, next: {a: 1}, length: {min: 9, mean: 3}", "length, mean: expected"),
        ("emit: {cycle: [{A: 1}, {C: 1}]}, next: {a: 1}", "a cycle needs a 'length'"),
        ("emit: {same_as: b}, next: {a: 1}", "'b' has no emit of its own"),
        ("emit: {A: 1}, next: [a", "line 3: not YAML"),
    ],
)
def test_a_mistake_is_named_with_its_state_and_key(load, body, message):
    with pytest.raises(genohmm.InputError) as caught:
        load(one_state(body))
    assert "model.yaml" in str(caught.value) and message in str(caught.value)


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
LONG = "emit: {A: 1}, next: {a: 1}, length: {30000: 1}"


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (BOMB, "20,000,000 values"),
        ("[" * 100_000, "30 levels"),
        ("states: {" + ", ".join(f"s{n}: {{}}" for n in range(4097)) + "}", "4,096"),
        (one_state("emit: {AAAAAAAAAAA: [1, 0, 0, 0]}, next: {a: 1}"), "limit of 10"),
        ("alphabet: protein\nstates: {a: {emit: {AAAAAA: [1]}, next: {a: 1}}}", "1,024 MiB"),
        (one_state("emit: {A: 1}, next: {a: 1}, length: {1000000000: 1}"), "30,000"),
        (one_state("emit: {A: 1}, next: {a: 1}, length: {mean: 1e6, shape: 2}"), "30,000"),
        (one_state(LONG) + f"  c: {{{LONG}}}", "60,000"),
    ],
    ids=["aliases", "depth", "states", "order", "memory", "length", "mean", "inner states"],
)
def test_a_model_past_a_limit_is_refused_naming_it(load, text, limit):
    with pytest.raises(genohmm.InputError, match=limit):
        load(text)


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.yaml", "wb") as file:
        file.truncate(1 << 32)
    with pytest.raises(genohmm.InputError, match="256 MiB"):
        genohmm.load_model(tmp_path / "huge.yaml")


def test_a_newer_format_is_refused_as_newer(load):
    with pytest.raises(genohmm.InputError, match=r"format 3 is newer.*Upgrade"):
        load("format: 3\nnovelty: 1\n" + COINS)


def test_order_eight_reads_the_right_context():
    table = emission(np.random.default_rng(0), 8)
    model = genohmm.load_model({"states": {"a": {"emit": table, "next": {"a": 1}}}})
    gain = genohmm.log_likelihood(model, "GATTACAGTC") - genohmm.log_likelihood(model, "GATTACAGT")
    assert gain == pytest.approx(np.log(table["ATTACAGT"][1]))


def alone(alphabet, emit):
    return f"alphabet: {alphabet}\nstates:\n  a: {{emit: {emit}, next: {{a: 1}}}}\n"


@pytest.mark.parametrize(
    ("word", "emit", "name"),
    [
        ("rna", "{A: 0.5, U: 0.5}", "dna"),
        ("RNA", [0.25] * 4, "dna"),
        ("nucl", [0.25] * 4, "dna"),
        ("Nucleotides", "{G: 1}", "dna"),
        ("amino", "{M: 0.5, A: 0.5}", "protein"),
        ("AMINO", [0.05] * 20, "protein"),
        ("amino acids", "{W: 1}", "protein"),
        ("aa", "{W: 1}", "protein"),
        ("proteins", "{W: 1}", "protein"),
        # Where the word's letters are the symbols, as in every file and store saved with them.
        ("RNA", [0.5, 0.25, 0.25], "RNA"),
        ("rna", "{R: 0.5, N: 0.5}", "RNA"),
        ("[r, n, a]", "{A: 1}", "RNA"),
        ("AMINO", [0.2] * 5, "AMINO"),
        ("NUCL", [0.25] * 4, "NUCL"),
        ("ACGU", [0.25] * 4, "ACGU"),
    ],
)
def test_an_alphabet_is_the_one_that_was_meant(load, word, emit, name):
    model = load(alone(word, emit))
    assert model.alphabet.name == genohmm.load_model(model_to_data(model)).alphabet.name == name


@pytest.mark.parametrize(
    ("word", "emit", "message"),
    [
        ("RNA", [0.5, 0.5], r"dna \(ACGT\) needs 4"),
        ("genomic", [0.25] * 4, "Each of its letters is a symbol"),
        ("genomic", "{A: 1}", "Each of its letters is a symbol"),
        ("residues", "{A: 1}", "no alphabet's name"),
    ],
)
def test_a_mistake_is_told_in_terms_of_the_alphabet_that_was_read(load, word, emit, message):
    with pytest.raises(genohmm.InputError, match=message):
        load(alone(word, emit))


def test_the_flag_takes_the_same_names(fasta, client):
    options = {"states": 1, "iterations": 1, "pseudocount": 0, "client": client}
    trained = genohmm.train(fasta({"r": "AUUG"}), alphabet="RNA", **options)
    np.testing.assert_allclose(trained.model.states[0].emit[0], [[0.25, 0, 0.25, 0.5]])


@pytest.mark.parametrize(
    ("emit", "warns"),
    [
        ([0.3, 0.2, 0.2, 0.3099], True),
        ([0.9, 0.09, 0, 0], True),
        ([1, 0.005, 0, 0], True),
        ([0.999, 0.0001, 0.0001, 0.0001], True),
        ([0.33, 0.33, 0.33, 0], False),
        ([0.171, 0.368, 0.274, 0.188], False),
        ([0.9988, 0.001234, 0, 0], False),
        (np.float32([0.1, 0.2, 0.3, 0.4]).tolist(), False),
    ],
)
def test_a_sum_that_rounding_does_not_explain_is_normalised_aloud(load, caplog, emit, warns):
    assert load(alone("dna", emit)).states[0].emit[0].sum() == pytest.approx(1, abs=1e-12)
    assert (f"state 'a', emit: the probabilities sum to {sum(emit):.7g}" in caplog.text) == warns


def test_one_warning_tells_of_all_such_sums_and_built_in_models_have_none(load, caplog):
    for name in builtin_files():
        genohmm.load_model(name)
    load(one_state("emit: {A: 0.995}, next: {a: 1.004}, length: {1: 0.5, 2: 0.509}"))
    assert len(caplog.records) == 1 and "2 other distributions" in caplog.text


@pytest.mark.parametrize("name", ["saved.yaml", "saved.json"])
def test_a_saved_model_is_read_whatever_its_size_and_symbols(name, tmp_path, monkeypatch):
    monkeypatch.setattr("genohmm.model.limits.FILE_BYTES", 100)
    monkeypatch.setattr("genohmm.document.MOST_VALUES", 10)
    emit = {context: [0.25, 0.75] for context in ("<<", "<A", "A<", "AA")}
    model = genohmm.load_model({"alphabet": "<A", "states": {"a": {"emit": emit, "end": 1}}})
    genohmm.save_model(model, tmp_path / name)
    assert model_to_data(genohmm.load_model(tmp_path / name)) == model_to_data(model)


def test_a_description_may_hold_any_text_but_control_codes():
    states = {"only": {"emit": [1, 0, 0, 0], "next": {"only": 1}}}
    text = "Ritu \U0001f468\u200d\U0001f4bb"  # an emoji with a joiner
    assert genohmm.load_model({"description": text, "states": states}).description == text
    with pytest.raises(genohmm.InputError, match="description: expected text"):
        genohmm.load_model({"description": "\x1b[2J", "states": states})
