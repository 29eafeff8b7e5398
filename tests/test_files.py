"""The text files that people save are read as they were typed."""

import pytest

import genohmm
from genohmm.cluster.config import read_profile
from genohmm.files import read_text

WESTERN = ["Müller", "Sørensen", "café", "São Tomé", "Größe", "Peña", "Genève", "Ångström 5µm"]
TYPED = {
    "cp1252": [*WESTERN, "José\u2019s", "37°C", "ÉCOLE", "Þingvellir", "5\xa0€", "“quoted”"],
    "mac_roman": WESTERN,
    "cp850": [name for name in WESTERN if "è" not in name],  # its è is the ä of a Mac
    "cp1250": ["Dvořák", "Łódź", "Győr", "Wałęsa", "Čapek"],
    "cp852": ["Dvořák", "Łódź"],
    "cp1254": ["Çağrı Şahin"],  # noqa: RUF001
    "cp1251": ["Мышь", "образец 1"],
    "cp1253": ["δείγμα"],
    "cp932": ["大腸菌", "サンプル"],
    "gbk": ["大肠杆菌"],
    "cp949": ["대장균"],
}


@pytest.mark.parametrize(("page", "name"), [(p, name) for p in TYPED for name in TYPED[p]])
def test_one_name_is_enough_to_tell_the_code_page(page, name, save):
    text = f"name,genome,model\n{name},a.fa,cpg\n"
    assert read_text(save(text.encode(page)), "sample sheet", 1000) == text


def test_the_guess_is_shown_and_lines_in_utf8_are_kept(save, caplog):
    path = save("Müller\r".encode("mac_roman") + "Łódź\n".encode())
    assert read_text(path, "sample sheet", 1000) == "Müller\nŁódź\n"
    assert "read as Mac-Roman. If 'Müller' is wrong, save the file as UTF-8" in caplog.text


@pytest.mark.parametrize("page", ["cp1252", "mac_roman", "cp850"])
def test_cluster_and_model_files_are_read_the_same_way(page, save):
    cluster = "profiles:\n  génome: {type: slurm, cores: 1, memory: 1GB, walltime: 5, queue: größe}"
    assert read_profile(save(cluster.encode(page), "cluster.yaml"), "génome").queue == "größe"
    model = "states:\n  région: {emit: {A: 1}, next: {région: 1}}"
    assert genohmm.load_model(save(model.encode(page), "model.yaml")).state_names == ["région"]
