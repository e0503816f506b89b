"""The names of the categories, and Casal2's ways of picking some of them."""

import re
from itertools import product
from math import prod

from core.base.words import listing
from core.casal.formats.csl2.block import Block, expand, words_of
from core.casal.formats.csl2.includes import SourcePlace

MAX_CATEGORIES = 100


class Categories:
    """With format sex.area, `male,female.east` names male.east and female.east."""

    def __init__(self, block: Block) -> None:
        self.segments = block.word("format").lower().split(".") if "format" in block else []
        entry = block.entry("names")
        self.names: list[str] = []
        for word in words_of(entry.text):
            if self.segments and word.count(".") + 1 != len(self.segments):
                raise entry.place.error(
                    f"The category {word[:60]} does not fit the format {block.word('format')}."
                )
            self.names += _spelt_out(word, entry.place, MAX_CATEGORIES - len(self.names))
        if not self.names or len(set(self.names)) < len(self.names):
            raise entry.place.error("names needs at least one category, and none twice.")

    def groups(self, text: str, place: SourcePlace, repeats: bool = False) -> list[tuple[int, ...]]:
        """By position. Those joined by + form one group, as do all that a word ending in + picks."""
        groups: list[tuple[int, ...]] = []
        for word in words_of(re.sub(" ?= ?", "=", " ".join(text.split()))):
            if "+" in word:
                parts = word.removesuffix("+").split("+")
                groups.append(tuple(category for part in parts for category in self._picked(part, place)))
            else:
                groups += [(category,) for category in self._picked(word, place)]
            if sum(map(len, groups)) > 10 * MAX_CATEGORIES:
                raise place.error("This line names too many categories.")
        members = [category for group in groups for category in group]
        if not members or not all(groups) or (len(set(members)) < len(members) and not repeats):
            raise place.error("Name at least one category, and none twice.")
        return groups

    def _picked(self, word: str, place: SourcePlace) -> list[int]:
        """`*`, `sex=male`, `format=*.east,west`, or names."""
        if word == "*":
            return list(range(len(self.names)))
        if "=" in word and word not in self.names:
            return self._matching(word, place)
        listed = expand(word, place) or [""]
        names = listed if set(listed) <= set(self.names) else _spelt_out(word, place, MAX_CATEGORIES)
        if unknown := [name for name in names or [""] if name not in self.names]:
            raise place.error(
                f"{unknown[0][:60] or 'A blank'} is not one of the categories: {listing(self.names)}."
            )
        return [self.names.index(name) for name in names]

    def _matching(self, word: str, place: SourcePlace) -> list[int]:
        key, _, pattern = word.partition("=")
        if key.lower() == "format":
            parts = pattern.split(".")
        elif key.lower() in self.segments:
            parts = [pattern if segment == key.lower() else "*" for segment in self.segments]
        else:
            raise place.error(
                f"{key[:60]} is not a part of the categories' format, {'.'.join(self.segments)}."
            )
        wanted = [None if part == "*" else set(expand(part, place)) for part in parts]
        found = [
            at
            for at, name in enumerate(self.names)
            if name.count(".") + 1 == len(wanted)
            and all(some is None or part in some for part, some in zip(name.split("."), wanted, strict=True))
        ]
        if not found:
            raise place.error(f"{word[:60]} matches none of the categories: {listing(self.names)}.")
        return found


def _spelt_out(word: str, place: SourcePlace, most: int) -> list[str]:
    parts = [expand(part, place) for part in word.split(".")]
    if prod(map(len, parts)) > most:
        raise place.error(f"A model may have at most {MAX_CATEGORIES} categories.")
    return [".".join(combination) for combination in product(*parts)]
