"""A gene across the origin is one gene, and the origin changes no protein."""

import json

import pytest

import genohmm
from genohmm.applications.bacterial_genes import calls
from genohmm.model.write import model_to_data

THR_A = (336, 2799)  # E. coli's thrA, on the forward strand


def turned(letters, cut):
    return letters[cut:] + letters[:cut]


def flipped(letters):
    return letters[::-1].translate(str.maketrans("ACGT", "TGCA"))


def placed(genes, cut, length):
    """Where they lie before the circle is turned."""
    start = (genes["start"] + cut) % length
    moved = genes.assign(start=start, end=start + genes["end"] - genes["start"])
    columns = ["start", "end", "strand", "partial", "start_codon", "stop_codon", "protein"]
    return sorted(moved[columns].itertuples(index=False, name=None))


@pytest.fixture
def decode(fasta, tmp_path, client):
    def run(records, **options):
        options |= {"client": client, "update": True, "circular": True}
        return genohmm.decode(fasta(records), "bacterial-genes", tmp_path / "g.zarr", **options)

    return run


@pytest.fixture
def plasmid(bacterium):
    return bacterium("ecoli_K12", 0, 8_000)[0]


@pytest.mark.parametrize(("way", "decoding"), [(str, "viterbi"), (flipped, "posterior")])
def test_the_origin_may_lie_in_any_part_of_a_gene(decode, plasmid, way, decoding):
    places = [0, 328, 336, 337, 338, 339, 1500, 2796, 2797, 2798, 2799]
    cuts = [n if way is str else -n % len(plasmid) for n in places]
    genes = decode({str(cut): turned(way(plasmid), cut) for cut in cuts}).features(
        decoding=decoding
    )
    first, *others = (placed(genes[genes["chrom"] == str(cut)], cut, 8_000) for cut in cuts)
    assert others == [first] * len(others) and not genes["partial"].any()
    assert any(gene[-1].startswith("MRVLKFGG") and len(gene[-1]) == 820 for gene in first)


def test_unknown_bases_across_the_origin_still_part_a_gene(decode, plasmid):
    letters = plasmid[:1500] + "N" * 30 + "acgtta" * 5 + plasmid[1560:]
    records = {str(cut): turned(letters, cut) for cut in (0, 1000, 1500, 1530, 1560)}
    genes = decode(records, mask_lowercase=True).features()
    first, *others = (placed(genes[genes["chrom"] == cut], int(cut), 8_000) for cut in records)
    assert others == [first] * 4 and (THR_A[0], 1500, "+", True) in [gene[:4] for gene in first]


def test_self_training_does_not_depend_on_the_origin(bacterium, fasta, tmp_path, client):
    """It is long enough to be sampled, and has a gap that one of the origins cuts."""
    letters = bacterium("ecoli_K12", 0, 330_000)[0]
    letters = letters[:200_000] + "N" * 70 + letters[200_000:]
    found = []
    for cut in (1_500, 200_035):
        genome, store = fasta({"c": turned(letters, cut)}), tmp_path / f"{cut}.zarr"
        result = genohmm.run(
            genome, "bacterial-genes", store, circular=True, iterations=2, client=client
        )
        assert result.history[0]["sampled_bases"] < 300_000
        found.append((model_to_data(result.model), placed(result.features(), cut, len(letters))))
    assert found[0] == found[1] and len(found[0][1]) > 250


def test_windows_and_regions_give_the_same_rows(decode, plasmid, monkeypatch, cli):
    result = decode({"a": plasmid[:5_100], "b": turned(plasmid, 1_500), "tiny": "AT", "c": plasmid})
    genes, bed = result.features(), cli("export", result.path).out
    crossing = genes[(genes["chrom"] == "b") & (genes["end"] > 8_000)].reset_index(drop=True)
    assert crossing[["start", "end"]].to_numpy().tolist() == [[6_836, 9_299]]
    monkeypatch.setattr(calls, "_WINDOW", 1001)
    monkeypatch.setattr(calls, "_REACH", 3000)
    assert result.features().equals(genes) and cli("export", result.path).out == bed
    assert result.features("b:1,000-1,010").equals(crossing)
    assert result.features("b:7,000-7,010").equals(crossing)


def test_a_reading_frame_without_an_end_is_no_gene(decode, plasmid):
    """Whole codons of thrA close into a ring that holds no stop."""
    genes = decode({"ring": plasmid[THR_A[0] : THR_A[1] - 3]}).features()
    assert not (genes["end"] - genes["start"] > 600).any()


@pytest.mark.parametrize("way", [str, flipped])
def test_it_is_written_and_judged_as_one_gene(decode, plasmid, way, cli, save):
    store = decode({"p": way(turned(plasmid, 1_500))}).path
    start, end, strand = (6_837, 9_299, "+") if way is str else (6_702, 9_164, "-")
    gff = cli("export", store, "--format", "gff3").out
    assert "p\tgenohmm\tregion\t1\t8000\t.\t+\t.\tID=p:1..8000;Is_circular=true\n" in gff
    assert f"\tCDS\t{start}\t{end}\t" in gff
    fasta = cli("export", store, "--format", "fasta", "--region", "p:1-1").out
    assert "".join(fasta.splitlines()[1:]) == plasmid[slice(*THR_A)]
    row = "p\tx\tCDS\t{}\t{}\t.\t" + strand + "\t0\tID=a\n"
    head = "##gff-version 3\n##sequence-region p 1 8000\n"
    for rows in (row.format(start, end), row.format(start, 8000) + row.format(1, end - 8000)):
        card = json.loads(cli("evaluate", store, save(head + rows, "t.gff3"), "--json").out)
        (measures,) = card["measures"].values()
        assert (measures["both ends"]["true"], measures["both ends"]["found"]) == (1, 1)
        assert measures["base"]["true"] == measures["base"]["found"] == 2_463
