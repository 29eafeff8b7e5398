"""The tutorial and the README's first screen, followed as a newcomer would."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Runs the blocks of a text. Returns all that was printed, and Python's variables."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")

    def run(text):
        printed, names = "", {}
        for before, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", text, re.S):
            if language == "yaml":
                Path(re.findall(r"Save this as `(.*?)`", before)[-1]).write_text(block)
            elif language == "python":
                exec(block, names)
            elif language == "text":
                assert set(block.splitlines()) <= set(printed.splitlines()), printed
            for line in block.replace("\\\n", " ").splitlines() if language == "sh" else ():
                if (words := shlex.split(line, comments=True))[:1] == ["genohmm"]:
                    done = cli(*words[1:])
                    assert done.code == 0, (line, done.err)
                    printed += done.out
        return printed, names

    return run


def test_the_tutorial_prints_what_it_shows(follow):
    text = (ROOT / "docs" / "tutorial.md").read_text()
    names = follow(text)[1]
    assert len(names["islands"]) == 84 and names["posterior"].shape == (2_000, 2)
    states = names["result"].model.states
    assert [round(state.emit[0][1, 2], 2) for state in states] == [0.06, 0.25]
    for picture in re.findall(r"\(images/(.*?)\)", text):
        assert Path(picture).stat().st_size > 5_000


def test_the_readmes_examples_run_from_the_clone(follow):
    follow((ROOT / "README.md").read_text().split("## Your own data")[0])
    assert Path("genes.gff3").read_text().count("\tmRNA\t") > 50
    assert Path("family.faa").read_text().count(">") > 3
    assert Path("family.hmm").read_text().count("NAME  family") == 1
    assert Path("proteins.faa").read_text().count(">") > 100


def test_every_link_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
        return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in titles}

    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert not broken
