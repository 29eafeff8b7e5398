"""The command line, as a user meets it."""

import json
import os
import subprocess
import sys
import termios

import pytest

import genohmm
from support.models import mosaic


@pytest.fixture
def genome(fasta):
    return fasta({"one": mosaic(1, 3_000), "two": mosaic(2, 500)})


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["models"]])
def test_help_imports_neither_dask_nor_numba(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "genohmm", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "click" in imported and not imported & {"dask", "distributed", "numba"}


def test_the_main_job_logs_plain_lines_and_ends_with_a_summary(cli, genome, tmp_path):
    done = cli("run", genome, "-m", "gc-content", "-o", tmp_path / "out.zarr")
    assert (done.code, done.out) == (0, "")
    assert "iteration 1: log-likelihood" in done.err and "\r" not in done.err
    assert str(tmp_path / "out.zarr") in done.err and "gc_rich" in done.err
    assert "converged" in cli("info", tmp_path / "out.zarr").out
    assert cli("export", tmp_path / "out.zarr", "-o", tmp_path / "out.bed").code == 0
    lines = (tmp_path / "out.bed").read_text().splitlines()
    assert {line.split("\t")[3] for line in lines if line[0] != "#"} == {"at_rich", "gc_rich"}


def test_a_terminal_gets_a_bar_with_rate_and_time_left(genome):
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [sys.executable, "-m", "genohmm", "score", genome, "-m", "gc-content"]
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    shown = os.read(ours, 1 << 16).decode()
    assert "% |" in shown and "b/s" in shown and " left" in shown


def test_score_prints_every_digit_and_quiet_prints_nothing_else(cli, genome):
    done = cli("score", genome, "-m", "gc-content", "--quiet")
    header, *rows = (line.split("\t") for line in done.out.splitlines())
    assert (header, done.err) == (["contig", "length", "log_likelihood"], "")
    assert [row[:2] for row in rows] == [["one", "3000"], ["two", "500"]]
    expected = genohmm.score(genome, "gc-content").log_likelihood.tolist()
    assert [float(row[2]) for row in rows] == expected


def test_a_trained_model_decodes_and_never_overwrites_its_input(cli, genome, tmp_path):
    new = tmp_path / "new.yaml"
    assert cli("train", genome, "-m", "gc-content", "-o", new).code == 0
    assert cli("decode", genome, "-m", new, "-o", tmp_path / "out.zarr").code == 0
    for target in (new, genome):
        before = target.read_bytes()
        done = cli("train", genome, "-m", new, "-o", target)
        assert done.code == 2 and "is an input" in done.err and target.read_bytes() == before


def test_models_lists_the_built_ins_and_prints_one(cli, tmp_path):
    listed = {line.split()[0] for line in cli("models").out.splitlines()}
    assert listed >= {"cpg", "cpg-textbook", "gc-content", "coins", "casino"}
    (tmp_path / "mine.yaml").write_text(cli("models", "coins").out)
    assert genohmm.load_model(tmp_path / "mine.yaml").state_names == ["fair", "loaded"]


@pytest.mark.parametrize(
    ("content", "model", "output", "flags", "message"),
    [
        (None, "cpg", "out.zarr", [], "in.fa"),
        ("", "cpg", "out.zarr", [], "empty"),
        ("name,value\n", "cpg", "out.zarr", [], "FASTA"),
        (">r\nACGT\n", "cgp", "out.zarr", [], "Did you mean 'cpg'"),
        (">r\nACGT\n", "in.fa", "out.zarr", [], "looks like FASTA"),
        (">r\nACGT\n", "only-a.yaml", "out.zarr", [], "record 'r': the model cannot emit"),
        (">r\nACGT\n", "cpg", "missing/out.zarr", [], "Cannot write"),
        (">r\nACGT\n", "cpg", "out.zarr", ["--chunk-size", "0"], "--chunk-size must be"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(
    content, model, output, flags, message, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "only-a.yaml").write_text("states: {a: {emit: {A: 1}, next: {a: 1}}}")
    if content is not None:
        (tmp_path / "in.fa").write_text(content)
    before = sorted(tmp_path.iterdir())
    done = cli("run", "in.fa", "-m", model, "-o", output, "--quiet", *flags)
    assert done.code == 2 and message in done.err and len(done.err.splitlines()) == 1
    assert sorted(tmp_path.iterdir()) == before


def test_a_script_needs_no_main_guard(genome, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, genohmm\n"
        "result = genohmm.run(sys.argv[1], 'gc-content', sys.argv[2], workers=2)\n"
        "print(result.posterior('two').shape)\n"
    )
    command = [sys.executable, script, genome, tmp_path / "out.zarr"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("(500, 2)\n", "")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-m", "cpg"], "takes only one"),
        (["--genetic-code", 4], "for gene models"),
        (["--labels", "one.bed", "--region", "two"], "labels none of the bases"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(flags, message, cli, genome, monkeypatch):
    monkeypatch.chdir(genome.parent)
    genome.with_name("one.bed").write_text("one\t0\t9\tat_rich\n")
    done = cli("train", genome, "-m", "gc-content", "-o", "new.yaml", *flags)
    assert done.code == 2 and message in done.err


def test_a_simulated_path_serves_as_labels_and_as_a_truth(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.yaml").write_text("""
states:
  gap: {emit: [0.45, 0.05, 0.05, 0.45], next: {gap: 0.99, gene: 0.01}}
  gene: {emit: [0.05, 0.5, 0.4, 0.05], next: {gene: 0.9, late: 0.1}}
  late: {label: gene, emit: [0.05, 0.4, 0.5, 0.05], next: {late: 0.99, gap: 0.01}}
""")
    cli("simulate", "-m", "m.yaml", "--length", 20_000, "-o", "s.fa")
    cli("train", "s.fa", "-m", "m.yaml", "--labels", "s.bed", "--iterations", 1, "-o", "t.json")
    runs = [line.split() for line in (tmp_path / "s.bed").read_text().splitlines()]
    genes = [int(end) - int(start) for _, start, end, name in runs if name == "gene"]
    learnt = json.loads((tmp_path / "t.json").read_text())["states"]["gene"]["next"]["late"]
    assert learnt == pytest.approx((len(genes) + 0.1) / (sum(genes) + 0.2))
    cli("decode", "s.fa", "-m", "m.yaml", "-o", "s.zarr")
    done = cli("evaluate", "s.zarr", "s.bed", "--label", "gene")
    rows = {tuple(line.split()[:2]): line.split() for line in done.out.splitlines()}
    assert float(rows["gene", "base"][2]) > 0.97 and str(len(genes)) in rows["gene", "feature"]


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: "chr1\t10\t20\tmy_gene\n",
        lambda text: "track name=mine\n" + text,
        lambda text: text.partition("\n")[2],
        lambda text: text.rpartition("sim1")[0],
        lambda text: text.replace("\n", "\t0\t+\n"),
    ],
)
def test_simulate_replaces_a_bed_file_unasked_only_if_it_wrote_it(edit, cli, tmp_path):
    fasta, bed = tmp_path / "x.fa", tmp_path / "x.bed"
    command = ["simulate", "-m", "casino", "--length", 500, "-o", fasta]
    assert cli("simulate", "-m", "coins", "--length", 90, "-o", fasta).code == 0
    assert cli(*command).code == 0
    fasta.unlink()
    assert cli(*command).code == 0
    bed.write_text(mine := edit(bed.read_text()))
    before, done = fasta.read_bytes(), cli(*command, "--seed", 5)
    assert done.code == 2 and f"--path {bed}" in done.err
    assert (bed.read_text(), fasta.read_bytes()) == (mine, before)
    assert cli(*command, "--path", bed).code == 0 and bed.read_text() != mine
