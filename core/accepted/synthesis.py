"""Stock Synthesis's Report.sso and ss_summary.sso, versions 3.24 and 3.30."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from core.accepted.published import Point, Published, with_ends
from core.base.errors import InputError
from core.base.source import Source

VERSIONS = ("3.24", "3.30")
FILE_NAMES = ("report.sso", "ss_summary.sso")
# Each point's labels, in lower case: that of 3.30, then those of earlier versions.
POINTS = {
    "msy": ("dead_catch_msy", "totyield_msy"),
    "bmsy": ("ssb_msy",),
    "fmsy": ("annf_msy", "fstd_msy"),
    "b0": ("ssb_unfished", "ssb_virgin", "spb_virgin"),
    "b_target": ("ssb_btgt",),
    "f_target": ("annf_btgt", "fstd_btgt"),
    "b_spr": ("ssb_spr", "ssb_sprtgt"),
    "f_spr": ("annf_spr", "fstd_spr", "fstd_sprtgt"),
}
# A relative F's denominator, by what its basis says.
DENOMINATORS = {"spr": "f_spr", "msy": "fmsy", "btgt": "f_target", "at_b": "f_target"}
MEASURES = {
    "exploit(bio)": "the catch over the summary biomass",
    "exploit(num)": "the share of the fish that is caught",
    "sum(full_fs)": "the sum of the fleets' full F",
    "z-m": "total less natural mortality",
}
NEGLIGIBLE = 1e-5  # Stock Synthesis writes 1e-06 for a level at which the stock has died out


def is_synthesis(source: Source) -> bool:
    return source.name.lower().endswith(".sso") or bool(re.match(rb"\W{0,8}#V\d", source.content[:20]))


def read_synthesis(source: Source) -> Published:
    file = _File(source)
    biomass, fishing, catch = file.series("ssb", "spb"), file.series("f"), file.catches()
    forecast_catch = file.series("forecatch")
    last = file.end_year(forecast_catch, catch)
    if biomass.loc[:last].empty or last not in catch.index:
        raise file.refusal(
            f"It has no spawning biomass or no catch for its last year, {last}. It may be cut short."
        )
    points = {name: point for name, labels in POINTS.items() if (point := file.point(*labels))}
    scale, rate = _absolute(file, points)
    years = pd.RangeIndex(
        min(biomass.index[0], catch.index[0]), max([last, *forecast_catch.index]) + 1, name="year"
    )
    biomass, fishing = biomass.reindex(years), fishing.reindex(years)
    table = pd.concat(
        [with_ends("biomass", *biomass.T.iloc), with_ends("fishing", *(scale * fishing).T.iloc)], axis=1
    )
    table = table.assign(catch=catch, **_ratio_errors(file, points, fishing, years))
    limits = file.series("oflcatch")
    forecast = table.loc[last + 1 :].assign(
        catch=forecast_catch["value"], ofl=limits["value"], ofl_sd=limits["sd"].where(limits["sd"] > 0)
    )
    in_weight = file.spawners_in_weight()
    return Published(
        authority=f"Stock Synthesis {file.version}",
        history=table.loc[:last],
        forecast=forecast.dropna(subset=["catch", "biomass"]),
        points=points,
        measure="Spawning biomass" if in_weight else "Spawning output",
        biomass_unit="tonnes" if in_weight else "eggs, in the model's unit",
        catch_unit="tonnes",
        rate=rate,
        basis=[
            f"The file's F has the basis {file.basis('f') or 'unstated'}.",
            f"Its biomass ratio is over {file.basis('b') or 'an unstated level'}; status here is over "
            "its BMSY.",
        ],
        policy="us",
    )


def _absolute(file: "_File", points: dict[str, Point]) -> tuple[float, str]:
    """The factor that makes the file's F a rate, NaN if there is none; and what the rate measures."""
    basis = file.basis("f").lower()
    relative, _, measure = basis.partition("with_f=")
    rate = next(
        (words for mark, words in MEASURES.items() if mark in measure), "the file's own measure of fishing"
    )
    if ages := re.search(r"ages_(\d+)_(\d+)", measure):
        rate += f", at ages {ages[1]} to {ages[2]}"
    if "log" in basis:
        return np.nan, rate
    if "/" not in relative:
        return 1.0, rate
    name = next((name for mark, name in DENOMINATORS.items() if mark in relative), "")
    return points[name].estimate if name in points else np.nan, rate


def _ratio_errors(
    file: "_File", points: dict[str, Point], fishing: pd.DataFrame, years: pd.Index
) -> dict[str, pd.Series]:
    """The file has one ratio of each kind. If it is not over the MSY level, that level's error is added."""

    def cv(point: Point | None) -> float:
        return float(np.nan_to_num(point.sd / point.estimate)) if point else 0.0

    depletion = file.series("bratio").reindex(years)
    share = 0.0 if "msy" in file.basis("b").lower() else cv(file.point("b_msy/ssb_unfished"))
    rate = 0.0 if "msy" in file.basis("f").lower() else cv(points.get("fmsy"))
    return {
        name: np.hypot((ratio["sd"] / ratio["value"]).where(ratio["sd"] > 0), added)
        for name, ratio, added in (("b_ratio_cv", depletion, share), ("f_ratio_cv", fishing, rate))
    }


class _File:
    """Only the few sections that are needed are cut out, since a report can run to hundreds of megabytes."""

    def __init__(self, source: Source) -> None:
        self.name, content = source.name, source.content
        if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
            content = content.decode("utf-16", "replace").encode()
        self._content = content if b"\n" in content[:5000] else content.replace(b"\r", b"\n")
        version = re.search(rb"#V(\d+\.\d+)", content[:2000])
        if not version:
            raise self.refusal("This is not Stock Synthesis's output: its first line gives no version.")
        self.version = version[1].decode()
        if self.version not in VERSIONS:
            raise self.refusal(
                f"It is from Stock Synthesis {self.version}, and versions 3.24 and 3.30 are read.", 1
            )
        self._is_summary = b"#_Derived_Quantities" in content or b"#_LIKELIHOOD" in content[:5000]
        self._quantities: dict[str, Point] = {}
        self._heads: list[str] = []
        self._read_quantities()

    def refusal(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.name, line)

    def point(self, *labels: str) -> Point | None:
        found = next((self._quantities[label] for label in labels if label in self._quantities), None)
        if found is None or not found.estimate > NEGLIGIBLE:
            return None
        return found if found.sd > 0 else Point(found.estimate)

    def series(self, *prefixes: str) -> pd.DataFrame:
        """By year, with value and sd."""
        rows = {}
        for label, point in self._quantities.items():
            prefix, _, year = label.rpartition("_")
            if prefix in prefixes and re.fullmatch(r"[0-9]{1,4}", year):
                rows[int(year)] = point
        return pd.DataFrame(
            list(rows.values()), pd.Index(list(rows), int), ["value", "sd"], float
        ).sort_index()

    def basis(self, of: str) -> str:
        pattern = {
            "f": r"F_(?:report|std)_basis:|#_F Basis=",
            "b": r"B_ratio_denominator:|#_Depletion Basis=",
        }[of]
        return next(
            (found[1].strip() for line in self._heads if (found := re.match(f"(?:{pattern})(.*)", line))), ""
        )

    def spawners_in_weight(self) -> bool:
        """Spawning output is a biomass only where fecundity is the weight itself."""
        found = re.findall(rb"(?m)^(?:\d+ )?(Eggs\S*) +(\S+)", self._content[: self._start_of_quantities])[:2]
        if len(found) < 2:
            return True
        name, values = found[0][0].lower(), [_number(value.decode("latin-1")) for _, value in found]
        by_weight = b"exp_wt" in found[1][0].lower() or b"slope_wt" in found[1][0].lower()
        return (
            values == ([1, 0] if b"/kg" in name else [0, 1] if b"intercept" in name else [1, 1]) and by_weight
        )

    def end_year(self, forecast: pd.DataFrame, catch: pd.Series) -> int:
        if catch.empty:
            raise self.refusal("It has no yearly catches. It may be cut short; give the whole Report.sso.")
        return int(forecast.index[0] - 1 if len(forecast) and self._is_summary else catch.index[-1])

    def catches(self) -> pd.Series:
        """Dead catch in weight, over all fleets, areas and seasons. A report's end with its data."""
        if self._is_summary:
            catch, forecast = self.series("totcatch")["value"], self.series("forecatch")
            if len(catch) and catch.index[-1] < max([*self.series("ssb").index, *forecast.index], default=0):
                raise self.refusal(
                    f"Its catches stop in {catch.index[-1]}, before its other series. It is cut short."
                )
            return catch
        lines = self._section(b"TIME_SERIES")
        header = next((cells for _, cells in islice(lines, 5) if "Era" in cells and "Yr" in cells), None)
        if header is None:
            raise self.refusal("It has no TIME_SERIES, which holds the catches. It may be cut short.")
        dead, totals = (
            [at for at, name in enumerate(header) if name.startswith("dead(B)")],
            dict[int, float](),
        )
        for line, cells in lines:
            if not cells or not cells[0].isdigit():
                break
            if len(cells) <= max([*dead, header.index("Era")]):
                raise self.refusal("This row of TIME_SERIES is cut short.", line)
            if cells[header.index("Era")] == "TIME":
                year, *catches = (_number(cells[at]) for at in (header.index("Yr"), *dead))
                if not (0 <= year <= 9999 and np.isfinite(catches).all() and sum(catches) >= 0):
                    raise self.refusal(
                        "This row of TIME_SERIES has a year or a catch that is not a number.", line
                    )
                totals[int(year)] = totals.get(int(year), 0.0) + sum(catches)
        else:
            raise self.refusal("It is cut short, inside TIME_SERIES.")
        return pd.Series(totals, dtype=float).sort_index()

    def _read_quantities(self) -> None:
        title = b"#_Derived_Quantities" if self._is_summary else b"DERIVED_QUANTITIES"
        self._start_of_quantities = self._start(title)
        if self._start_of_quantities < 0:
            raise self.refusal("It has no derived quantities, which hold the biomass. It may be cut short.")
        for line, cells in self._section(title):
            if not cells and self._quantities and not self._is_summary:
                return
            if len(cells) >= 2 and not cells[0].startswith("#") and not np.isnan(value := _number(cells[1])):
                if np.isinf(value) or (
                    value < 0 and re.match(r"(?i)(ssb|spb|forecatch|totcatch)_\d", cells[0])
                ):
                    raise self.refusal(f"{cells[0][:40]} can't be {cells[1][:20]}.", line)
                sd = _number(cells[2]) if len(cells) > 2 else np.nan
                self._quantities.setdefault(cells[0].lower(), Point(value, sd if np.isfinite(sd) else np.nan))
            elif not self._quantities or self._is_summary:
                self._heads.append(" ".join(cells))
        if not self._is_summary:
            raise self.refusal("It is cut short, inside DERIVED_QUANTITIES.")
        if not self._content.endswith((b"\n", b" 0.0", b" 0")):
            raise self.refusal("Its last line is cut short.")

    def _start(self, title: bytes) -> int:
        """A report lists its sections' titles at its top, so the last of the first two is the section."""
        found = re.finditer(rb"\n" + title + rb"(?=\s)", self._content)
        return max((match.start() + 1 for match in islice(found, 2)), default=-1)

    def _section(self, title: bytes) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each whole line after the title, to the end of the file."""
        start = self._start(title)
        if start < 0:
            return
        number = self._content.count(b"\n", 0, start) + 1
        for match in islice(
            re.compile(rb"[^\n]*\n|[^\n]+" if self._is_summary else rb"[^\n]*\n").finditer(
                self._content, start
            ),
            1,
            None,
        ):
            number += 1
            yield number, match[0].decode("latin-1").split()


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
