"""Weights, maturity and natural mortality, on a stock's years and ages, with their slips mended or named."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base.errors import InputError
from core.base.source import Source
from core.base.words import count, listing, number
from core.casal.formats.ices.catches import Catches
from core.casal.formats.ices.folder import StockFolder, span
from core.casal.formats.ices.lowestoft import YearsByAge, rows_of
from core.casal.formats.ices.roles import ROLES
from core.inputs.plausibility import percentages, row_medians, unit_jumps

Array = np.ndarray

HIGHEST = {"nm": 10.0, "mo": 1.0, "pf": 1.0, "pm": 1.0, "lf": 1.0}
HEAVIEST_FISH = 700.0  # kg: more than the mean of any aged stock
HEAVY_FISH = 60.0  # few stocks pass it in kg, and most do in grams
TRACE = 0.05
UNLIKE = 30.0  # two measures of one thing that differ by more are in different units


class Biology:
    """Arrays are by the stock's `years` and the ages of the catch files, until `by_age` pools them."""

    def __init__(self, folder: StockFolder, catches: Catches, years: Array) -> None:
        self.folder, self.catches, self.years = folder, catches, years
        self.caught = self._padded(catches.whole.values)
        self._weights: dict[str, YearsByAge] = {}

    def by_age(self) -> dict[str, Array | None]:
        """As the fields of an `IcesStock`."""
        folder, found = self.folder, dict[str, Array | None]()
        found["natural_mortality"] = self._mortality()
        spawning = "mo" in folder and "sw" in folder
        maturity = self._maturity() if spawning else None
        fleets, shares = self._fleets()
        roles = ["cw"] if "cw" in folder else []
        if shares or not roles:
            roles += ["lw", "dw"] if shares and not roles else ["lw"]
        self._read_weights(spawning, roles)
        found["catch_weight"], found["landed_weight"] = self._catch_weights(fleets, shares)
        if maturity is not None:
            found["stock_weight"] = self._filled(self._weights[self._file("sw").name], maturity > 0)
        elif "mo" in folder and found["catch_weight"] is not None:
            folder.warn("There is no sw.dat, so spawning biomass uses the catch weights.")
            maturity, found["stock_weight"] = self._maturity(), found["catch_weight"]
        else:
            folder.warn("Without both mo.dat and sw.dat there is no spawning biomass, only numbers.")
        found["maturity"] = maturity
        for role, name in (("pf", "f_before_spawning"), ("pm", "m_before_spawning")):
            if maturity is not None and role in folder:
                found[name] = self._shares(self._read(self._file(role), role), role)
        if found["catch_weight"] is not None and "la" in folder:
            self._compare_tonnes(found["catch_weight"])
        return {
            name: None if values is None else self.catches.averaged(values) for name, values in found.items()
        }

    def _file(self, role: str) -> Source:
        return self.folder.files.by_role[role][0]

    def _padded(self, numbers: Array) -> Array:
        return np.pad(np.nan_to_num(numbers), [(0, len(self.years) - len(numbers)), (0, 0)])

    def _read(self, source: Source, role: str, caught: Array | None = None) -> YearsByAge:
        """NaN is missing. A year of surveys alone may repeat the last. `caught` is a fleet's own catch."""
        grid, catch = self.folder.grid(source, role), self.catches.whole
        ages = self.catches.ages if caught is None else catch.ages[caught.any(axis=0)]
        ages = np.minimum(ages, self.catches.ages[-1])
        for what, have, need in (("years", grid.years, catch.years), ("ages", grid.ages, ages)):
            if len(need) and (have[0] > need[0] or have[-1] < need[-1]):
                raise InputError(
                    f"This file covers {what} {have[0]} to {have[-1]}, "
                    f"but the catches need {need[0]} to {need[-1]}.",
                    grid.file,
                )
        beyond = grid.values[:, grid.ages >= catch.ages[-1]]
        if ((beyond > 0) & (beyond != beyond[:, :1])).any():
            self.folder.warn(
                f"{grid.file} goes beyond the plus group, which takes age {catch.ages[-1]}'s value."
            )
        at = np.minimum(self.years, grid.years[-1]) - grid.years[0]
        rows = [grid.rows[row] for row in at]
        unused = set(grid.rows) - set(rows)
        self.folder.skip(sorted(unused, key=lambda row: row.line), "outside the years of the catches")
        values = grid.values[at][:, np.clip(catch.ages, grid.ages[0], grid.ages[-1]) - grid.ages[0]]
        values = np.where(values >= 0, values, np.nan)
        return replace(grid, years=self.years, ages=catch.ages, values=values, rows=rows)

    def _filled(self, grid: YearsByAge, needed: Array | bool, missing: Array | None = None) -> Array:
        """Gaps take the same age's value in the years on either side. Unless told, 0 is a gap too."""
        values, missing = grid.values.copy(), ~(grid.values > 0) if missing is None else missing
        for age in np.flatnonzero(missing.any(axis=0)):
            gaps = missing[:, age]
            if not gaps.all():
                values[gaps, age] = np.interp(self.years[gaps], self.years[~gaps], values[~gaps, age])
            elif (wanted := (missing & needed)[:, age]).any() and grid.ages[age] <= self.catches.ages[-1]:
                raise grid.rows[int(wanted.argmax())].error(
                    f"Age {grid.ages[age]} has no usable value in any year. Every age needs one."
                )
            else:
                values[:, age] = values[:, age - 1] if grid.ages[age] > self.catches.ages[-1] else 0
        # An age that is pooled counts only in the years in which it was caught.
        if (gaps := missing & needed & ((grid.ages <= self.catches.ages[-1]) | (self.caught > 0))).any():
            self.folder.warn(
                f"{grid.file} has {count(int(gaps.sum()), 'value')} missing or 0, in "
                f"{span(self.years[gaps.any(axis=1)])}. Each was filled from that age's nearest years."
            )
        elif np.isnan(grid.values[:, grid.ages <= self.catches.ages[-1]]).any():
            self.folder.note(f"{grid.file} has gaps where they hardly matter, filled from the nearest years.")
        return values

    def _within(self, grid: YearsByAge, role: str) -> None:
        if (wrong := (grid.values > HIGHEST[role]).any(axis=1)).any():
            raise grid.rows[int(wrong.argmax())].error(
                f"Every age needs a value from 0 to {HIGHEST[role]:g} for {ROLES[role]}."
            )

    def _mortality(self) -> Array:
        grid = self._read(self._file("nm"), "nm")
        grid = replace(
            grid, values=self.folder.in_one_unit(grid.values, self.years, grid.rows, "The values of M")
        )
        self._within(grid, "nm")
        if (factor := self.folder.choices.m_scale) != 1:
            self.folder.note(f"As asked, natural mortality is {factor:g} times that of {grid.file}.")
        return factor * self._filled(grid, True)

    def _proportions(self, grid: YearsByAge, role: str) -> YearsByAge:
        if (percent := percentages(grid.values)).any():
            self.folder.warn(f"{grid.file} is in percent in {span(self.years[percent])}, and was converted.")
            grid = replace(grid, values=grid.values / np.where(percent, 100, 1)[:, None])
        self._within(grid, role)
        return grid

    def _shares(self, grid: YearsByAge, role: str) -> Array:
        grid = self._proportions(grid, role)
        return self._filled(grid, True, np.isnan(grid.values))

    def _maturity(self) -> Array:
        """A 0 is a gap where younger fish are mostly mature, or where no age is."""
        grid = self._proportions(self._read(self._file("mo"), "mo"), "mo")
        known = np.nan_to_num(grid.values)
        if known[:, 0].mean() > known[:, -1].mean() + 0.3 and known[:, -1].any():
            raise grid.rows[0].error(
                "Maturity falls with age here. Are the ages reversed, or is this another file?"
            )
        unlikely = (np.maximum.accumulate(known, axis=1) > 0.5) | ~known.any(axis=1, keepdims=True)
        return self._filled(grid, True, np.isnan(grid.values) | ((known == 0) & unlikely))

    def _read_weights(self, spawning: bool, roles: Sequence[str]) -> None:
        """In kg. Only yield needs the catch's, so a faulty file of those stops nothing."""
        folder, parts = self.folder, [self._padded(part) for part in self.catches.parts]
        if spawning:
            self._weights[self._file("sw").name] = self._in_kg(
                self._read(self._file("sw"), "sw"), self._file("sw")
            )
        for role in roles:
            sources = folder.files.by_role.get(role, [])
            for at, source in enumerate(sources):
                caught = parts[at] if len(sources) == len(parts) > 1 else self.caught
                if role == "dw" and len(sources) == 1:
                    caught = parts[-1] if "cn" not in folder and len(parts) > 1 else 0 * caught
                try:
                    grid = self._read(source, role, caught)
                except InputError as error:
                    folder.warn(f"{source.name} was left out, as it can't be read: {error.cause}")
                    folder.drop(source)
                else:
                    self._weights[source.name] = self._in_kg(grid, source)
        self._agree_on_unit()

    def _in_kg(self, grid: YearsByAge, source: Source) -> YearsByAge:
        """No fish changes a hundredfold in a year, so such a jump is always one of units."""
        values = grid.values.copy()
        for jump in unit_jumps(values):
            values[jump.rows] /= jump.factor
            self.folder.warn(
                f"{grid.file}: the weights for {span(self.years[jump.rows])} are {jump.words} than in the "
                "other years, and were converted."
            )
        usual = _usual(values)
        known = usual[usual > 0]
        if len(known) > 2 and known[0] > 2 * known[-1] and (np.diff(known) <= 0).all():
            raise grid.rows[0].error(
                "Weight falls with age here. Are the ages reversed, or is this another file?"
            )
        title = rows_of(source)[0].text.lower()
        said_grams = ("gram" in title.replace("kilogram", "") or "(g)" in title) and usual.max() > 5
        if said_grams or usual.max() > HEAVIEST_FISH:
            self.folder.warn(f"The weights in {grid.file} are in grams, and were converted to kg.")
            values /= 1000
        return replace(grid, values=values)

    def _agree_on_unit(self) -> None:
        """Files of one stock's weights can't differ a thousandfold."""
        usual = {name: _usual(grid.values) for name, grid in self._weights.items()}
        usual = {name: weights for name, weights in usual.items() if weights.any()}
        for name, weights in usual.items():
            for other, lighter in usual.items():
                both = (weights > 0) & (lighter > 0)
                if not both.any() or (ratio := np.median(weights[both] / lighter[both])) < UNLIKE:
                    continue
                if not (300 < ratio < 3000 and weights.max() > HEAVY_FISH):
                    raise InputError(
                        f"These weights are {number(ratio, 2)} times those of {other}. Give both in kg.", name
                    )
                self.folder.warn(f"The weights in {name} are in grams, and were converted to kg.")
                self._weights[name] = replace(self._weights[name], values=self._weights[name].values / 1000)
                break
        if heavy := [name for name, grid in self._weights.items() if _usual(grid.values).max() > HEAVY_FISH]:
            self.folder.warn(
                f"The oldest fish in {listing(heavy)} weigh over {HEAVY_FISH:g} kg. If those are grams, "
                "every weight and catch in this result is 1,000 times too large."
            )

    def _weights_of(self, role: str, numbers: Sequence[Array]) -> list[Array] | None:
        """For each fleet. One file may serve them all."""
        grids = [self._weights.get(source.name) for source in self.folder.files.by_role.get(role, [])]
        if not grids or None in grids:
            return None
        if len(grids) != len(numbers):
            grids, numbers = grids[:1] * len(numbers), [sum(numbers, np.zeros(1))] * len(numbers)
        # Rounding leaves a trace of landings or discards at ages that have no such weight.
        least = 0 if role == "cw" else TRACE * self.caught
        return [self._filled(grid, fish > least) for grid, fish in zip(grids, numbers, strict=True) if grid]

    def _fleets(self) -> tuple[list[Array], list[Array] | None]:
        """Each fleet's catch, and the share of it that is landed, if any is discarded."""
        parts = [self._padded(part) for part in self.catches.parts]
        if "cn" in self.folder:
            fleets, shares = parts, self._landed_shares(parts)
        else:
            fleets, shares = [self.caught], [_mean([np.ones(1), np.zeros(1)][: len(parts)], parts)]
        return fleets, shares if shares and any(share.min() < 1 - 1e-9 for share in shares) else None

    def _catch_weights(
        self, fleets: list[Array], shares: list[Array] | None
    ) -> tuple[Array | None, Array | None]:
        """The mean weight of a fish caught, and the weight landed for each, if some are discarded."""
        caught = self._weights_of("cw", fleets)
        if shares is None:
            if caught is None and (caught := self._weights_of("lw", fleets)) and "cn" in self.folder:
                self.folder.warn("There is no cw.dat, so the catch is weighed by the landed weights.")
            return (_mean(caught, fleets) if caught else None), None
        kept = self._weights_of("lw", [fish * share for fish, share in zip(fleets, shares, strict=True)])
        if caught is None and kept:
            thrown = self._weights_of("dw", [n * (1 - s) for n, s in zip(fleets, shares, strict=True)])
            if thrown is None:
                self.folder.warn("There are no discard weights, so discards are weighed as landings.")
            caught = [s * k + (1 - s) * t for s, k, t in zip(shares, kept, thrown or kept, strict=True)]
        if caught is None:
            return None, None
        landed = [share * weight for share, weight in zip(shares, kept or caught, strict=True)]
        return _mean(caught, fleets), _mean(landed, fleets)

    def _landed_shares(self, fleets: Sequence[Array]) -> list[Array] | None:
        """From a fraction, or from landed or discarded numbers. SAM's older lf.dat holds landed numbers."""
        role = next((role for role in ("lf", "ln", "dn") if role in self.folder), None)
        if role is None:
            return None
        sources, shares = self.folder.files.by_role[role], []
        numbers = fleets if len(sources) == len(fleets) else [self.caught]
        try:
            for source, fish in zip(sources, numbers, strict=False):
                grid = self._read(source, role, fish)
                given = np.nan_to_num(grid.values)[: len(self.catches.whole.years)]
                within = (given <= 1.02 * fish[: len(given)] + 1).all()
                if role != "lf" or (given.max() > 100 and within):
                    if not within:
                        raise InputError("It holds more fish than the catch does.")
                    part = np.minimum(grid.values / np.where(fish > 0, fish, np.nan), 1)
                    grid = replace(grid, values=1 - part if role == "dn" else part)
                grid = self._proportions(grid, "lf")
                shares.append(self._filled(grid, fish > 0, np.isnan(grid.values)))
        except InputError as error:
            self.folder.warn(f"{sources[0].name} was left out, as it can't be read: {error.cause}")
            for source in sources:
                self.folder.drop(source)
            return None
        return shares if len(shares) == len(fleets) else shares[:1] * len(fleets)

    def _compare_tonnes(self, weight: Array) -> None:
        """The stated total shows a catch that counts single fish, or weights in grams."""
        source, ours = self._file("la"), (self.caught * weight).sum(axis=1)
        try:
            rows = [row for row in rows_of(source) if row.words()][5:]
            stated = np.array([row.number(row.words()[0]) for row in rows[: len(ours)]])
        except InputError:
            return
        if not ((stated > 0).any() and ours.any()):
            return
        ratio = np.median(ours[ours > 0]) / np.median(stated[stated > 0])
        if not 1 / UNLIKE < ratio < UNLIKE:
            raise InputError(
                f"The catch numbers times their weights come to {number(ratio, 2)} times these tonnes. Give "
                "catches in thousands of fish and weights in kg, or remove this file if it is not in tonnes.",
                source.name,
            )


def _usual(weights: Array) -> Array:
    """The median at each age, or 0 where there is none."""
    return row_medians(np.where(weights > 0, weights, np.nan).T)


def _mean(values: Sequence[Array], numbers: Sequence[Array]) -> Array:
    """Over parts of the catch, by their numbers. Where none were caught, by their numbers in all years."""
    fish = np.array(numbers)
    fish = np.where(fish.any(axis=0), fish, fish.sum(axis=1, keepdims=True))
    fish = np.where(fish.any(axis=0), fish, 1)
    return np.sum(
        [value * share for value, share in zip(values, fish / fish.sum(axis=0), strict=True)], axis=0
    )
