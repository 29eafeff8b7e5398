"""The report, opened from a file in headless Chromium with the network off."""

import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import genohmm
from genohmm.applications.application import Application
from genohmm.plots.report import statistics
from genohmm.plots.report.training import training_section
from genohmm.results import tables
from genohmm.results.features import choose_rules
from genohmm.results.summary import summarise

QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not installed")
    from playwright.sync_api import sync_playwright

    flags = [*(f"--disable-{name}" for name in QUIET), "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def open_report(browser, cli, tmp_path):
    """Fails the test on any script error, dialog or request."""
    page, troubles, path = browser.new_page(offline=True), [], tmp_path / "report.html"
    for event in ("pageerror", "console", "dialog"):
        page.on(event, lambda what: troubles.append(str(what)))
    page.on("request", lambda asked: asked.url == path.as_uri() or troubles.append(asked.url))

    def open_(store, *flags):
        done = cli("report", store, "-o", path, *flags)
        assert done.code == 0, done.err
        page.goto(path.as_uri())
        return page

    yield open_
    page.close()
    assert not troubles


def go_to(page, region):
    page.fill("#region", region)
    page.press("#region", "Enter")


def shown(page):
    return [int(n.replace(",", "")) for n in page.input_value("#region").split(":")[1].split("-")]


def test_the_page_tells_what_was_found_and_how(open_report, islands):
    page, result = open_report(islands), genohmm.open(islands)
    found = result.features()
    lengths = found["end"] - found["start"]
    cells = page.locator("#found td").all_inner_texts()
    assert [cells[0], *cells[3:]] == [
        str(len(found)),
        f"{lengths.median():,.0f}",
        f"{lengths.max():,}",
        f"{found['confidence'].mean():.3f}",
    ]
    bars = page.locator("#lengths rect title").all_text_contents()
    assert sum(int(bar.rpartition(" ")[2]) for bar in bars) == len(found)
    assert page.locator("#training circle").count() == len(result.history)
    assert page.locator(".node > title").all_text_contents() == result.states
    emitted = page.locator(".card").first.locator("td").all_inner_texts()
    np.testing.assert_allclose(
        np.array(emitted, float), result.model.states[0].emit[0].ravel(), atol=5.1e-4
    )
    assert "sequence digest" in page.inner_text("#provenance")


def test_the_overview_zooms_moves_and_draws_the_calls(open_report, islands):
    page, found = open_report(islands), genohmm.open(islands).features()
    longest = found.loc[(found["end"] - found["start"]).idxmax()]
    start, end = int(longest["start"]), int(longest["end"])
    assert shown(page) == [1, 2_229_817]
    assert page.locator("#listing a").first.inner_text() == f"BA000025:{start + 1:,}-{end:,}"
    page.locator("#listing a").first.click()
    assert shown(page) == [2 * start - end + 1, 2 * end - start]
    colour_at = "([x, y]) => [...genome.getContext('2d').getImageData(x, y, 1, 1).data]"
    middle = (104 + page.locator("#genome").bounding_box()["width"]) // 2
    assert page.evaluate(colour_at, [middle, 141]) == [0x00, 0x72, 0xB2, 255]
    page.hover("#genome")
    assert f"island at BA000025:{start + 1:,}-{end:,}" in page.inner_text("#tip")
    go_to(page, "BA000025:90,001-180,000")
    page.click("#in")
    assert shown(page) == [120_001, 150_000]
    page.hover("#genome")
    page.mouse.down()
    page.mouse.move(200, 300)
    page.mouse.up()
    first, last = shown(page)
    assert first > 120_001 and last - first == 29_999
    page.click("#all")
    assert shown(page) == [1, 2_229_817]
    go_to(page, "chr9:1-5")
    assert "No contig" in page.inner_text("#message")


def test_the_overview_holds_the_posterior_of_the_right_contig(open_report, awkward):
    page = open_report(awkward.path, "--label", "other")
    go_to(page, "c5:81-100")
    page.hover("#genome")
    place, value = page.inner_text("#tip").splitlines()[:2]
    contig, position = place.split(":")
    expected = awkward.posterior[160 + int(position) - 1, -1]
    assert contig == "c5" and abs(float(value.removeprefix("other: ")) - expected) < 0.008


def test_names_stay_text(open_report, make_store):
    names = ["</script><b>x</b>", "<!--<i>&amp;\"'"]
    state = {"emit": [0.5, 0.25, 0.25], "next": dict.fromkeys(names, 0.5)}
    model = {"description": "<b>mine</b>", "alphabet": "<&A", "states": dict.fromkeys(names, state)}
    page = open_report(make_store(names=names, model=model).path, "--title", "</title><i>")
    assert page.inner_text("h1") == "</title><i>" and "<b>mine</b>" in page.inner_text("header")
    assert page.locator("#found tbody th").all_inner_texts() == names
    go_to(page, names[0])
    assert page.locator("#listing a").first.inner_text().startswith(names[0] + ":")
    assert page.locator("i, b:not(.tiles b)").count() == 0


@pytest.mark.parametrize("states", [1, 30])
def test_any_size_of_model_has_a_diagram(open_report, make_store, states):
    ring = {
        f"s{n}": {"label": f"l{n % 3}", "emit": [0.25] * 4, "next": {f"s{(n + 1) % states}": 1}}
        for n in range(states)
    }
    page = open_report(make_store(model={"states": ring}, per_state=True).path, "--min-length", 999)
    assert page.locator(".node").count() == page.locator(".arc").count() == min(states, 3)
    assert "No feature" in page.inner_text("#found") and "as given" in page.inner_text("#training")


def test_held_out_contigs_get_a_curve_of_their_own(open_report, fasta, client, tmp_path):
    genome = fasta({"a": "HHHHTHTTHHHHHT" * 20, "b": "HTTHHT" * 20})
    options = {"client": client, "iterations": 3, "hold_out": ["b"], "tolerance": 0}
    result = genohmm.run(genome, "coins", tmp_path / "out.zarr", **options)
    tips = open_report(result.path).locator("#training figure").last.locator("circle title")
    assert tips.all_text_contents() == [
        f"iteration {n}: {step['held_out_log_likelihood']:,.3f}"
        for n, step in enumerate(result.history, 1)
    ]
    assert len(result.history) == 3


def test_statistics_count_every_feature_but_keep_the_longest(make_store, monkeypatch):
    monkeypatch.setattr(statistics, "MOST_KEPT", 5)
    store = make_store(rows=32)
    every = genohmm.open(store.path).features()
    taken = statistics.feature_statistics(store.reader, choose_rules(store.reader))
    assert taken.count == len(every) > 20
    ranked = every.assign(length=every["end"] - every["start"])
    kept = every.loc[ranked.nlargest(5, ["length", "confidence"]).index.sort_values()]
    assert taken.kept.values.tolist() == kept.values.tolist()


def curves(page):
    """The values in each figure of the section on training."""
    found = (re.findall(r"iteration \d+: ([-\d,.]+)", part) for part in page.split("<figure")[1:])
    return [[float(value.replace(",", "")) for value in values] for values in found if values]


def test_the_curve_is_of_what_training_raises(fasta, client, cli, tmp_path):
    genome = fasta({"r": "H" * 60 + "HT" * 10})
    result = genohmm.run(genome, "coins", tmp_path / "out.zarr", client=client, pseudocount=20)
    assert np.diff([step["log_likelihood"] for step in result.history]).min() < -0.01
    cli("report", result.path, "-o", tmp_path / "r.html")
    (values,) = curves(page := (tmp_path / "r.html").read_text())
    assert values == [round(step["objective"], 3) for step in result.history] == sorted(values)
    assert "gain in objective" in page and "fell" not in page


def test_figures_from_different_samples_share_no_curve_and_a_fall_is_told():
    steps = [(100, -50.0), (100, -40.0), (100, -41.0), (400, -70.0)]
    history = [
        {"iteration": n, "log_likelihood": value, "objective": value, "sampled_bases": bases}
        for n, (bases, value) in enumerate(steps, 1)
    ]
    figures, note = training_section(history, {"iterations": 4, "converged": True})
    assert curves("".join(figures)) == [[-50, -40, -41], [-70]]
    assert "fell at iteration 3, as it may" in note


def test_genes_get_their_own_caption_and_an_overlap_counts_once(
    make_store, cli, tmp_path, monkeypatch
):
    def genes(self, reader, rules):
        for batch in ([("c0", 0, 90), ("c0", 10, 40)], [("c0", 80, 120), ("c1", 0, 30)]):
            rows = [(*place, "CDS", 1.0, "+", "M") for place in batch]
            yield pd.DataFrame(rows, columns=[*tables.COLUMNS, "protein"])

    def page():
        assert cli("report", store.path, "-o", tmp_path / "r.html").code == 0
        return (tmp_path / "r.html").read_text()

    store = make_store(lengths=(300, 200))
    assert "is its mean posterior" in page()
    monkeypatch.setattr(Application, "feature_tables", genes)
    text = page()
    assert "30.00%" in text and "open reading frame" in text and "is its mean posterior" not in text
    assert summarise(store.reader)["features"] == {"CDS": {"count": 4, "bases": 150}}
