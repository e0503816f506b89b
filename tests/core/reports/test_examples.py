"""Reports of the real analyses, from the shipped examples."""

import io
import re
import zipfile
from dataclasses import replace

import lxml.html
import pytest
from pptx import Presentation

from core.charts.spec import Figure, Shape
from core.registry import MODULES
from core.reports import build_report
from core.reports.content import advice_of
from core.reports.slides import deck
from core.runs.examples import FOLDER, example_id, example_run


@pytest.fixture(params=MODULES)
def advice(request):
    if not (FOLDER / example_id(request.param)).is_dir():
        pytest.skip(f"no example of {request.param} is stored")
    return advice_of(example_run(request.param).for_visitors())


def test_a_briefing_has_a_summary_and_at_most_four_slides_that_name_no_flag(advice):
    slides = list(Presentation(io.BytesIO(build_report([advice.run], "pptx"))).slides)
    words = [" ".join(slide.element.xpath(".//a:t/text()")) for slide in slides]
    assert len(slides) <= 5 and advice.answer.verdict.label in words[0] and advice.confidence.mark in words[1]
    assert advice.answer.sentence in (
        slides[1].shapes.title.text,
        slides[1].notes_slide.notes_text_frame.text.partition("\n")[0],
    )
    assert not re.search(r"--[a-z]|[a-z]_[a-z]", " ".join(words))


@pytest.mark.slow
def test_the_full_deck_has_every_finding_and_only_maps_are_pictures(advice):
    advice = advice_of(advice.run, full=True)
    advice = replace(
        advice, findings=[item for item in advice.findings if item.group in list(advice.groups)[:2]]
    )
    slides = list(Presentation(io.BytesIO(deck.build([advice]))).slides)
    assert {item.title for item in advice.items} <= {slide.shapes.title.text for slide in slides}
    panels = [
        panel
        for item in (advice.answer.chart, *advice.items)
        if isinstance(item, Figure)
        for panel in item.panels
    ]
    charts = [panel for panel in panels if not any(isinstance(layer, Shape) for layer in panel.layers)]
    assert sum(len(slide.element.xpath(".//c:chart")) for slide in slides) == len(charts)


@pytest.mark.slow
def test_the_pdf_is_about_two_pages(advice):
    assert 1 <= len(re.findall(rb"/Type\s*/Page\b", build_report([advice.run], "pdf"))) <= 3


def test_the_html_has_every_finding_and_the_zip_every_table(advice):
    page = lxml.html.fromstring(build_report([advice.run], "html"))
    assert {item.title for item in (advice.answer.chart, *advice.items) if item} == {
        title.text for title in page.find_class("finding")
    }
    files = zipfile.ZipFile(io.BytesIO(build_report([advice.run], "zip"))).namelist()
    assert {f"{name}.csv" for name in advice.run.result.tables} <= {file.split("/")[1] for file in files}
