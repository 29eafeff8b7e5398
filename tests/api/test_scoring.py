"""Comparing models, the beam, and simulation."""

import numpy as np
import pytest

import genohmm
from support.models import AT_RICH, GC_RICH, STICKY, dna, mosaic, random_model
from support.reference import close


def chain(emit):
    return {"states": {"only": {"emit": emit, "next": {"only": 1}}}}


def test_several_models_give_log_odds_the_best_and_criteria(cli, fasta, tmp_path):
    for name, emit in (("at", AT_RICH), ("gc", GC_RICH)):
        genohmm.save_model(genohmm.load_model(chain(emit)), tmp_path / f"{name}.yaml")
    genome = fasta({"weak": "AATA", "strong": "GC"})
    done = cli("score", genome, "-m", tmp_path / "at.yaml", "-m", tmp_path / "gc.yaml")
    header, *rows = (line.split("\t") for line in done.out.splitlines())
    weak, strong = (dict(zip(header, row, strict=True)) for row in rows)
    assert header[:3] == ["contig", "length", "log_likelihood"]
    assert (weak["best_model"], strong["best_model"]) == ("at", "gc")
    assert float(weak["log_odds_gc"]) == pytest.approx(np.log2(0.35 / 0.15))
    assert float(weak["aic_at"]) == pytest.approx(2 * 3 - 8 * np.log(0.35))
    assert float(weak["bic_gc"]) == pytest.approx(3 * np.log(4) - 8 * np.log(0.15))


def test_overlapping_intervals_are_each_scored(fasta, tmp_path, client):
    model, sequence, spans = (
        random_model(1, order=2),
        mosaic(1, 900),
        [(300, 800), (0, 400), (5, 6)],
    )
    (tmp_path / "windows.bed").write_text("".join(f"chr\t{a}\t{b}\n" for a, b in spans))
    options = {"region": tmp_path / "windows.bed", "chunk_size": 40, "client": client}
    table = genohmm.score(fasta({"chr": sequence}), model, **options)
    assert list(zip(table.start, table.end, strict=True)) == spans
    for (a, b), found in zip(spans, table.log_likelihood, strict=True):
        assert close(found, genohmm.log_likelihood(model, sequence[a:b]))


def test_a_wide_beam_is_viterbi_and_a_narrow_one_is_marked_approximate(
    cli, fasta, tmp_path, client
):
    model, sequence = random_model(3, 70, order=1, zeros=0.8), dna(1, 1_500)
    for state in model["states"].values():
        state["emit"] = np.random.default_rng(len(str(state))).dirichlet([3] * 4).tolist()
    genome, exact = fasta({"r": sequence}), genohmm.viterbi(model, sequence)
    wide, narrow = (
        genohmm.decode(genome, model, tmp_path / f"{b}.zarr", beam=b, chunk_size=99, client=client)
        for b in (1000, 0.5)
    )
    np.testing.assert_array_equal(wide.viterbi("r"), exact.path)
    rescored = genohmm.path_log_probability(model, sequence, narrow.viterbi("r"))
    assert -np.inf < rescored < exact.log_probability
    assert "approximate" in cli("info", narrow.path).out


def test_a_beam_that_empties_is_a_clear_error(fasta, tmp_path, client):
    model = {
        "states": {
            "a": {"emit": {"A": 1}, "next": {"a": 1}},
            "b": {"emit": {"A": 0.1, "C": 0.9}, "next": {"b": 1}},
        }
    }
    with pytest.raises(genohmm.InputError, match=r"'r': the beam emptied at position 21\. Widen"):
        genohmm.decode(
            fasta({"r": "A" * 20 + "C"}), model, tmp_path / "o.zarr", beam=5, client=client
        )
    assert not (tmp_path / "o.zarr").exists()


def read_simulation(path):
    records = [block.split("\n", 1) for block in path.read_text().split(">")[1:]]
    states = {name: [] for name, _ in records}
    for name, start, end, state in map(
        str.split, path.with_suffix(".bed").read_text().splitlines()
    ):
        assert int(start) == len(states[name])
        states[name] += [state] * (int(end) - int(start))
    return [(letters.replace("\n", ""), states[name]) for name, letters in records]


def test_simulation_is_seeded_and_a_longer_one_carries_on_a_shorter(cli, tmp_path):
    for name, length, seed in (("a", 300_000, 1), ("b", 1_000, 1), ("c", 1_000, 2)):
        flags = ["--length", length, "--seed", seed, "-o", tmp_path / f"{name}.fa"]
        assert cli("simulate", "-m", "casino", *flags).code == 0
    (a,), (b,), (c,) = (read_simulation(tmp_path / f"{name}.fa") for name in "abc")
    assert len(a[0]) == len(a[1]) == 300_000 and (a[0][:1000], a[1][:1000]) == b != c


def test_simulated_records_are_possible_and_have_the_model_s_frequencies(tmp_path):
    model = random_model(4, 3, order=1, zeros=0.2, end=True, emit_from=True, lengths=True)
    genohmm.simulate(model, 30_000, tmp_path / "sim.fa")
    records, loaded = read_simulation(tmp_path / "sim.fa")[:-1], genohmm.load_model(model)
    assert len(records) > 1_000
    assert all(genohmm.path_log_probability(loaded, *record) > -np.inf for record in records[:300])
    for letter in "ACGT":
        share = np.mean([sequence == letter for sequence, _ in records])
        assert share == pytest.approx(np.exp(genohmm.log_likelihood(loaded, letter)), abs=0.015)


def test_options_are_checked(fasta):
    with pytest.raises(TypeError, match="Did you mean 'chunk_size'"):
        genohmm.score(fasta({"r": "A"}), STICKY, chunksize=5)
    with pytest.raises(genohmm.InputError, match="--workers must be a whole number of 1 or more"):
        genohmm.score(fasta({"r": "A"}), STICKY, workers=0)


@pytest.mark.parametrize(("sequence", "warned"), [("acgtn", True), ("acgtA", False)])
def test_masking_everything_gets_a_warning(sequence, warned, fasta, client, caplog):
    genohmm.score(fasta({"r": sequence}), STICKY, mask_lowercase=True, client=client)
    assert ("hides all of it" in caplog.text) == warned
