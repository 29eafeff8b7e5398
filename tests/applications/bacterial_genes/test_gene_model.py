import numpy as np
import pytest

import genohmm
from genohmm.applications.bacterial_genes import rebuild
from genohmm.applications.bacterial_genes.codes import code_of
from genohmm.applications.bacterial_genes.layout import mirrored, nodes, typical_flows
from genohmm.applications.bacterial_genes.starting import starting_model
from genohmm.applications.sampling import sample
from genohmm.genome.regions import Regions


def test_the_built_in_file_is_what_the_rebuild_writes():
    assert rebuild.PATH.read_text() == rebuild.builtin_text()


def test_every_state_is_left_as_often_as_entered_and_has_a_mirror_image():
    balance = dict.fromkeys(nodes(), 0.0)
    for (source, target), flow in typical_flows().items():
        assert typical_flows()[mirrored(target), mirrored(source)] == pytest.approx(flow)
        balance[source] -= flow
        balance[target] += flow
    assert max(map(abs, balance.values())) < 0.05  # of one gene


@pytest.mark.parametrize("code", [11, 4])
@pytest.mark.parametrize("gc", [0.0, 0.3, 0.7, 1.0])
def test_starting_parameters_save_and_load_with_their_code(tmp_path, gc, code):
    genohmm.save_model(starting_model(gc, code), tmp_path / "model.json")
    assert code_of(genohmm.load_model(tmp_path / "model.json")) == code


@pytest.mark.parametrize(("code", "stops"), [(11, {"TAA", "TAG", "TGA"}), (4, {"TAA", "TAG"})])
def test_no_long_coding_state_can_emit_a_stop_codon_on_either_strand(code, stops):
    codons = np.array([a + b + c for a in "ACGT" for b in "ACGT" for c in "ACGT"])
    flipped = {stop[::-1].translate(str.maketrans("ACGT", "TGCA")) for stop in stops}
    cycles = [state for state in starting_model(0.5, code).states if len(state.emit) == 3]
    assert len(cycles) == 6
    for state in cycles:
        impossible = set(codons[state.emit[2].ravel() == 0])
        assert impossible == (stops if state.label == "forward" else flipped)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("code", "shared"), [(11, "ATAG"), (4, "ATAA")])
def test_a_stop_codon_lends_no_false_start_to_the_next_gene(code, shared, way):
    def start_posterior(overlap):
        gene = "GCTGAAAAACTGGTTCGTGACATC" * 12
        letters = f"ATG{gene}AAGGAGGCTGAAAA{overlap}AA{gene}TAA"
        middle = letters.rindex(overlap) + 1
        if way < 0:
            letters, middle = letters[::-1].translate(str.maketrans("ACGT", "TGCA")), -1 - middle
        model = starting_model(0.5, code)
        return genohmm.posterior(model, letters)[middle, model.labels.index("start")]

    assert start_posterior(shared) < 1e-6
    if code == 11:  # in code 4, ATGA is no overlap
        assert start_posterior("ATGA") > 0.9


@pytest.mark.parametrize("lengths", [[3_000_000], [700] * 4000, [5, 2_000_000, 0, 30_000, 900_000]])
def test_a_sample_is_of_the_size_asked_and_lies_in_order_within_the_regions(lengths):
    regions = Regions(np.arange(len(lengths)), np.full(len(lengths), 7), np.array(lengths) + 7)
    part = sample(regions, 250_000)
    assert part.bases == 250_000
    assert (
        (part.start >= 7) & (part.start < part.end) & (part.end <= regions.end[part.contig])
    ).all()
    assert (np.diff(np.stack([part.start, part.end], 1) + 10**7 * part.contig[:, None]) > 0).all()
    assert (np.diff(part.start + 10**7 * part.contig) > 0).all()


@pytest.mark.parametrize("distance", [-40, -17, -9, -6, 0, 3, 8])
def test_starts_that_face_each_other_may_overlap_or_lie_close(distance):
    def flipped(letters):
        return letters[::-1].translate(str.maketrans("ACGT", "TGCA"))

    gene = "GCTGAAAAACTGGTTCGTGACATC" * 20 + "TAA"
    if distance < 0:  # each gene reads the other's start codon backwards, and then its own codons
        shared = "ATG" + ("GC" * 20)[: -distance - 6] + "CAT"
        rest = "C" * (distance % 3) + gene
        letters, forward = flipped(rest) + shared + rest, len(rest)
    else:
        letters = flipped("ATG" + gene) + "A" * distance + "ATG" + gene
        forward = len(gene) + 3 + distance
    model = starting_model(0.5, 11)
    path = genohmm.viterbi(model, letters).path
    labels = [model.states[n].label for n in path]
    assert [n for n, label in enumerate(labels) if label == "start"] == sorted(
        [forward + 1, forward - distance - 2]
    )


def test_of_two_adjacent_start_codons_the_first_is_taken():
    letters = "TTAATTAATTAACAAGGAGACAATATGATG" + "GCTGAAAAACTGGTTCGTGACATC" * 12 + "TAA"
    model = starting_model(0.5, 11)
    starts = genohmm.posterior(model, letters)[:, model.labels.index("start")]
    assert starts.argmax() == letters.index("ATGATG") + 1
