"""Paths, folders and zips."""

import io
import zipfile

import pytest

from core.base.errors import InputError
from core.base.source import Source
from core.casal.fit.analysis import ANALYSIS
from core.casal.fit.example import simulate_model
from core.casal.fit.settings import FitSettings
from core.casal.fit.stock.example import simulate_files, zipped
from core.inputs import archive

MODEL = simulate_model(1).source.content


def read(sources):
    return ANALYSIS.read(sources, FitSettings())


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "model" / "parts").mkdir(parents=True)
    (tmp_path / "model" / "run.csl2").write_text('!include "parts/all.txt"\n')
    (tmp_path / "model" / "parts" / "all.txt").write_text('!include "population.csl2"\n')
    (tmp_path / "model" / "parts" / "population.csl2").write_bytes(MODEL)
    (tmp_path / "model" / "notes.docx").write_text("private")
    (tmp_path / "outside.csl2").write_bytes(MODEL)
    return tmp_path / "model"


def link(path, target):
    try:
        path.symlink_to(target)
    except OSError:
        pytest.skip("this system allows no symbolic links")


def test_a_config_brings_its_includes_by_relative_name(folder):
    sources = ANALYSIS.collect([folder / "run.csl2", folder / "parts" / "population.csl2"])
    assert [source.name for source in sources] == ["run.csl2", "parts/all.txt", "parts/population.csl2"]
    assert read(sources[::-1]).data.model.files[0] == "run.csl2"


def test_unrelated_files_in_a_folder_are_named_but_not_kept(folder):
    sources = ANALYSIS.collect([folder])
    assert Source("notes.docx", b"") in sources
    assert "notes.docx" in read(sources).account.checks[1].message


@pytest.mark.parametrize("name", ["../outside.csl2", "link.csl2", "up/outside.csl2"])
def test_includes_stay_inside_the_folder(folder, name):
    link(folder / "link.csl2", folder.parent / "outside.csl2")
    link(folder / "up", folder.parent)
    (folder / "run.csl2").write_text(f"\n!include {name}")
    with pytest.raises(InputError, match=r"run\.csl2, line 2: .*outside the model's folder"):
        ANALYSIS.collect([folder / "run.csl2"])


def test_an_include_above_the_main_file_needs_its_folder_to_be_given(folder):
    for name in ("base", "other"):
        (folder / name).mkdir()
        (folder / name / "config.csl2").write_text('!include "../Parts/Population.csl2"')
    with pytest.raises(InputError, match=r"Give the folder or zip .* --config"):
        ANALYSIS.collect([folder / "base" / "config.csl2"])
    whole, wanted = ANALYSIS.collect([folder]), ["base/config.csl2", "parts/population.csl2"]
    assert read(whole).data.model.files[0] == "run.csl2"
    for sources in (whole, [Source("all.zip", zipped(whole))]):
        model = ANALYSIS.read(sources, FitSettings(config="base/config.csl2")).data.model
        assert model.files == wanted and "other/config.csl2" not in model.left_out


def test_naming_a_file_above_gives_its_folder(folder):
    (folder / "run.csl2").write_text("!include ../outside.csl2")
    sources = ANALYSIS.collect([folder / "run.csl2", folder.parent / "outside.csl2"])
    assert read(sources).data.model.files == ["model/run.csl2", "outside.csl2"]


def test_a_subfolder_cannot_reach_out_of_the_folder(folder):
    (folder / "parts" / "out.csl2").write_text("!include ../../outside.csl2")
    link(folder / "parts" / "link.csl2", folder.parent / "outside.csl2")
    sources = ANALYSIS.collect([folder])
    assert [source.name for source in sources if source.content == MODEL] == ["parts/population.csl2"]
    with pytest.raises(InputError, match="outside the model's folder"):
        ANALYSIS.read(sources, FitSettings(config="out.csl2"))


def test_a_cycle_on_disk_is_refused(folder):
    (folder / "parts" / "all.txt").write_text("!include ../run.csl2")
    with pytest.raises(InputError, match="cycle"):
        read(ANALYSIS.collect([folder / "run.csl2"]))


def test_a_stock_is_the_same_as_files_a_folder_or_a_zip(tmp_path):
    sources = simulate_files(1).sources
    for source in sources:
        (tmp_path / source.name).write_bytes(source.content)
    (tmp_path / "readme.txt").write_text("About this stock")
    nested = [Source(f"cod/{s.name}", s.content) for s in sources] + [Source("__MACOSX/cod/._cn.dat", b"\0")]
    ways = [
        ANALYSIS.collect([tmp_path]),
        ANALYSIS.collect([tmp_path / "cn.dat"]),
        [Source("a.zip", zipped(nested))],
    ]
    for way in ways:
        assert (read(way).data.stock.catch == read(sources).data.stock.catch).all()
    assert "readme.txt" in read(ways[0]).account.checks[1].message


def test_a_zipped_model_finds_its_main_file():
    sources = [Source("hake/a/pop.csl2", MODEL), Source("hake/main.csl2", b"!include a/pop.csl2")]
    assert read([Source("m.ZIP", zipped(sources))]).data.model.files == ["hake/main.csl2", "hake/a/pop.csl2"]


def bzipped():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_BZIP2) as file:
        file.writestr("config.csl2", MODEL)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: zipped([Source("../config.csl2", MODEL)]), "outside the zip"),
        (lambda: zipped([Source(f"{n}.csl2", b"") for n in range(501)]), "more than 500"),
        (lambda: zipped([Source("big.csl2", bytes(2**21))]), "unpacks to over"),
        (lambda: zipped([Source("config.csl2", MODEL)])[:-40], "damaged"),
        (lambda: zipped([]), "no files"),
        (lambda: zipped([Source("photo.png", b"\x89PNG")]), "No Casal2 model or ICES files"),
        (bzipped, "usual"),
    ],
)
def test_bad_zips_are_refused(monkeypatch, content, cause):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match=cause):
        read([Source("upload.zip", content())])


def test_a_flood_of_includes_or_folders_is_refused_before_any_is_followed(tmp_path):
    (tmp_path / "config.csl2").write_text("".join(f"!include f{n}.csl2\n" for n in range(20_000)))
    with pytest.raises(InputError, match=r"line 1001: .* 1,000 includes"):
        ANALYSIS.collect([tmp_path])
    with pytest.raises(InputError, match="folders deep"):
        read([Source("a.zip", zipped([Source("a/" * 20_000 + "config.csl2", b"!include b/c.csl2")]))])
    with pytest.raises(InputError, match="only other zips"):
        read([Source("a.zip", zipped([Source("b.zip", zipped([Source("config.csl2", MODEL)]))]))])


def test_the_preview_charts_the_catches_that_were_read():
    for sources in ([Source("config.csl2", MODEL)], simulate_files(1).sources):
        data = read(sources).data
        [figure] = ANALYSIS.preview(data)
        assert len(figure.panels) >= 2 and len(figure.panels[0].layers[0].y) >= 25
    assert list(figure.panels[0].layers[0].y) == pytest.approx(data.stock.catch.sum(1))
