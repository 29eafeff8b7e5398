import pytest


def intervals(text):
    rows = (line.split("\t") for line in text.splitlines())
    return [(row[0], int(row[1]), int(row[2])) for row in rows]


def touched(these, those):
    hits = (any(c == d and s < f and t < e for d, t, f in those) for c, s, e in these)
    return sum(hits) / len(these)


@pytest.mark.parametrize("genome", ["human/hg38_regions.fa.gz", "mouse/mm10_regions.fa.gz"])
def test_island_f1_after_training(genome, data, cli, tmp_path):
    assert cli("run", data / genome, "-m", "cpg", "-o", tmp_path / "out.zarr").code == 0
    calls = intervals(cli("export", tmp_path / "out.zarr").out)
    truth = intervals((data / genome).with_name("islands.bed").read_text())
    recall, precision = touched(truth, calls), touched(calls, truth)
    assert 2 * recall * precision / (recall + precision) >= 0.72
