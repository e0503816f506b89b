"""DrawingML for fills, lines, text and plain shapes, which slides and charts share."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

from core.base.words import printable
from core.charts.layout import INK, OPACITY
from core.charts.spec import PALETTE, Band, Bars, Line, ReferenceLine, Region, Shape

NO_FILL = "<a:noFill/>"
NO_LINE = "<a:ln><a:noFill/></a:ln>"
_DASHES = {"solid": "solid", "dash": "dash", "dot": "sysDot"}
_ALIGN = {"left": "l", "center": "ctr", "right": "r"}
_ANCHOR = {"top": "t", "center": "ctr", "bottom": "b"}


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def emus(self) -> tuple[int, int, int, int]:
        return emu(self.left), emu(self.top), emu(self.width), emu(self.height)

    def inset(self, left: float = 0, top: float = 0, right: float = 0, bottom: float = 0) -> "Box":
        return Box(self.left + left, self.top + top, self.width - left - right, self.height - top - bottom)


@dataclass(frozen=True)
class Drawn:
    """A shape: `look` is its geometry, fill and outline, and `body` what its text body holds."""

    name: str
    box: Box
    look: str
    body: str = ""

    @property
    def properties(self) -> str:
        place = '<a:off x="{}" y="{}"/><a:ext cx="{}" cy="{}"/>'.format(*self.box.emus)
        return f"<a:xfrm>{place}</a:xfrm>{self.look}"


def emu(points: float) -> int:
    return round(points * 12700)


def plain(words: str) -> str:
    return escape(printable(words), {'"': "&quot;"})


def fill(colour: str, opacity: float = 1.0) -> str:
    alpha = f'<a:alpha val="{round(opacity * 100000)}"/>' if opacity < 1 else ""
    return f'<a:solidFill><a:srgbClr val="{colour[1:]}">{alpha}</a:srgbClr></a:solidFill>'


def stroke(colour: str, width: float, dash: str = "solid", opacity: float = 1.0) -> str:
    return (
        f'<a:ln w="{emu(width)}">{fill(colour, opacity)}<a:prstDash val="{_DASHES[dash]}"/><a:round/></a:ln>'
    )


def preset(name: str = "rect") -> str:
    return f'<a:prstGeom prst="{name}"><a:avLst/></a:prstGeom>'


def stroke_of(layer: Line | ReferenceLine) -> str:
    colour = PALETTE[layer.colour]
    return (
        stroke(colour, 1.5, "dash") if isinstance(layer, ReferenceLine) else stroke(colour, 2.75, layer.dash)
    )


def fill_of(layer: Bars | Band | Region | Shape) -> str:
    colour = PALETTE[layer.colour]
    if not isinstance(layer, Bars):
        # Paler than on the page, since a chart's shapes lie over its data.
        return fill(colour, 0.8 * OPACITY[type(layer)]) + NO_LINE
    if not layer.hatched:
        return fill(colour, 0.85) + NO_LINE
    colours = (
        f'<a:fgClr><a:srgbClr val="{colour[1:]}"/></a:fgClr><a:bgClr><a:srgbClr val="FFFFFF"/></a:bgClr>'
    )
    return f'<a:pattFill prst="wdUpDiag">{colours}</a:pattFill>{stroke(colour, 1)}'


def font(tag: str, size: float, colour: str, bold: bool = False) -> str:
    return (
        f'<a:{tag} sz="{round(size * 100)}" b="{bold:d}">{fill(colour)}<a:latin typeface="Arial"/></a:{tag}>'
    )


def paragraphs(
    words: str, size: float, colour: str = INK, *, bold: bool = False, across: str = "center"
) -> str:
    style = f'<a:pPr algn="{_ALIGN[across]}">{font("defRPr", size, colour, bold)}</a:pPr>'
    return "".join(
        f"<a:p>{style}<a:r>{font('rPr', size, colour, bold)}<a:t>{plain(line)}</a:t></a:r></a:p>"
        for line in words.split("\n")
    )


def caption(words: str, box: Box, size: float, colour: str, across: str, up: str) -> Drawn:
    frame = (
        f'<a:bodyPr wrap="square" lIns="0" tIns="0" rIns="0" bIns="0" anchor="{_ANCHOR[up]}"/><a:lstStyle/>'
    )
    return Drawn(
        "Label", box, preset() + NO_FILL + NO_LINE, frame + paragraphs(words, size, colour, across=across)
    )


def polygon(name: str, x: Sequence[float], y: Sequence[float], look: str) -> Drawn:
    box = Box(min(x), min(y), max(max(x) - min(x), 0.1), max(max(y) - min(y), 0.1))
    first, *rest = (
        f'<a:pt x="{emu(a - box.left)}" y="{emu(b - box.top)}"/>' for a, b in zip(x, y, strict=True)
    )
    steps = f"<a:moveTo>{first}</a:moveTo>" + "".join(f"<a:lnTo>{point}</a:lnTo>" for point in rest)
    path = f'<a:path w="{emu(box.width)}" h="{emu(box.height)}">{steps}<a:close/></a:path>'
    guides = '<a:avLst/><a:gdLst/><a:ahLst/><a:cxnLst/><a:rect l="0" t="0" r="r" b="b"/>'
    return Drawn(name, box, f"<a:custGeom>{guides}<a:pathLst>{path}</a:pathLst></a:custGeom>{look}")
