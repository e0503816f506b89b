"""A 16:9 presentation whose master and layouts carry the look, so that slides added by hand match."""

import re
from typing import Any

from pptx import Presentation
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls

from core.charts.layout import INK, MUTED
from core.charts.spec import PALETTE
from core.reports.slides.drawing import Box, emu, fill

NAVY = "#0B3C5D"
PALE = "#EEF5FA"
RED = "#B3261E"
AMBER = "#8A5A00"
PALE_AMBER = "#FFE9A8"
GREEN = "#00694D"
WHITE = "#FFFFFF"

SLIDE = Box(0, 0, 960, 540)
KICKER = Box(40, 14, 880, 22)
TITLE = Box(40, 41, 880, 64)
BODY = Box(40, 115, 880, 389)
FOOTER = Box(40, 510, 820, 20)
NUMBER = Box(870, 510, 50, 20)
COVER_TITLE = Box(70, 110, 820, 190)
COVER_TEXT = Box(70, 320, 820, 170)
COVER, CONTENT, TITLE_ONLY = range(3)

_THUMBNAIL = RELATIONSHIP_TYPE.THUMBNAIL
_COLOURS = {"dk1": INK, "lt1": WHITE, "dk2": NAVY, "lt2": PALE} | {
    f"accent{number}": colour for number, colour in enumerate(list(PALETTE.values())[:6], start=1)
}
GAP = 10.0


def new_presentation() -> Any:
    deck: Any = Presentation()
    deck.slide_width, deck.slide_height = emu(SLIDE.width), emu(SLIDE.height)
    deck.element.sldSz.attrib.pop("type", None)
    for layout in list(deck.slide_layouts):
        if layout.name not in ("Title Slide", "Title and Content", "Title Only"):
            deck.slide_layouts.remove(layout)
    for holder in (deck.slide_master, *deck.slide_layouts):
        for shape in list(holder.placeholders):
            if shape.placeholder_format.type == PP_PLACEHOLDER.DATE:
                shape.element.getparent().remove(shape.element)
    package = deck.part.package
    package.drop_rel(package.relate_to(package.part_related_by(_THUMBNAIL), _THUMBNAIL))
    _recolour(deck.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME))
    _style_master(deck.slide_master)
    _style_cover(deck.slide_layouts[COVER])
    _list_notes_master(deck)
    return deck


def place(shape: Any, box: Box) -> None:
    shape.left, shape.top, shape.width, shape.height = box.emus


def _recolour(theme: Any) -> None:
    xml = theme.blob.decode()
    for name, colour in _COLOURS.items():
        xml = re.sub(
            f"<a:{name}>.*?</a:{name}>",
            f'<a:{name}><a:srgbClr val="{colour[1:]}"/></a:{name}>',
            xml,
            flags=re.S,
        )
    # The stock theme puts a shadow under every shape.
    xml = re.sub(
        "<a:effectStyle>.*?</a:effectStyle>", "<a:effectStyle><a:effectLst/></a:effectStyle>", xml, flags=re.S
    )
    theme.blob = xml.replace('typeface="Calibri"', 'typeface="Arial"').encode()


def _style(
    shape: Any, box: Box, size: int, colour: str, anchor: str, align: str = "l", bold: bool = False
) -> None:
    place(shape, box)
    frame = shape.element.txBody
    frame.bodyPr.attrib.update({"lIns": "0", "tIns": "0", "rIns": "0", "bIns": "0", "anchor": anchor})
    level = f'<a:buNone/><a:defRPr sz="{size * 100}" b="{bold:d}">{fill(colour)}</a:defRPr>'
    level = f'<a:lvl1pPr marL="0" indent="0" algn="{align}">{level}</a:lvl1pPr>'
    style = f"<a:lstStyle {nsdecls('a')}>{level}</a:lstStyle>"
    frame.replace(frame.xpath("a:lstStyle")[0], parse_xml(style))


def _style_master(master: Any) -> None:
    for shape in master.placeholders:
        kind = shape.placeholder_format.type
        if kind == PP_PLACEHOLDER.TITLE:
            _style(shape, TITLE, 26, NAVY, "t", bold=True)
        elif kind == PP_PLACEHOLDER.BODY:
            _style(shape, BODY, 22, INK, "t")
        elif kind == PP_PLACEHOLDER.FOOTER:
            _style(shape, FOOTER, 12, MUTED, "ctr")
        else:
            _style(shape, NUMBER, 12, MUTED, "ctr", "r")


def _style_cover(layout: Any) -> None:
    background = f"<p:bg {nsdecls('p', 'a')}><p:bgPr>{fill(NAVY)}<a:effectLst/></p:bgPr></p:bg>"
    layout.element.cSld.insert(0, parse_xml(background))
    _style(layout.placeholders[0], COVER_TITLE, 44, WHITE, "b", bold=True)
    _style(layout.placeholders[1], COVER_TEXT, 22, "#D5E6F2", "t")


def _list_notes_master(deck: Any) -> None:
    """python-pptx makes the notes master without listing it, and Keynote then refuses the file."""
    link = deck.part.relate_to(deck.notes_master.part, RELATIONSHIP_TYPE.NOTES_MASTER)
    entry = f'<p:notesMasterIdLst {nsdecls("p", "r")}><p:notesMasterId r:id="{link}"/></p:notesMasterIdLst>'
    deck.element.xpath("p:sldMasterIdLst")[0].addnext(parse_xml(entry))
