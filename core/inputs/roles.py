"""Which column plays which role: as the user mapped it, or else as its header says."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence

from core.base.errors import InputError
from core.base.words import listing
from core.inputs.asking import quoted
from core.inputs.headers import VALUE, is_unnamed, key
from core.inputs.labels import require_known_encoding
from core.inputs.table import Table

# For each role, patterns for the whole of a header's key, the most telling first.
Vocabulary = Mapping[str, Sequence[str]]


def find_column(table: Table, name: str) -> str | None:
    """The header that the user means by `name`."""
    for form in (str.strip, lambda text: " ".join(text.casefold().lstrip("#").split()), key):
        found = [header for header in table.headers if form(header) == form(name)]
        if len(found) == 1 and form(name):
            return found[0]
    return None


def mappings(table: Table, aliases: Mapping[str, str] | None = None) -> list[tuple[str, str]]:
    """The user's (role, header) pairs that bear on this table."""
    pairs = [entry.split("=", 1) for entry in table.options.column]
    roles = [re.sub(r"[\s-]+", "_", role.strip().lower()) for role, _ in pairs]
    return [
        ((aliases or {}).get(role, role), name.strip()) for role, (_, name) in zip(roles, pairs, strict=True)
    ]


def map_columns(
    tables: Sequence[Table],
    roles: Collection[str],
    aliases: Mapping[str, str] | None = None,
    several: Collection[str] | None = None,
    of_rows: Callable[[Table, str, str], bool] | None = None,
) -> None:
    """Apply the user's mappings, each to the files that have its header. An empty header frees the role.

    Given `several`, a role's last mapping alone counts, and for those roles it may join headers with +.
    `of_rows(table, role, name)` accepts a mapping that names rows, which the caller then applies.
    """
    unmatched, matched = {}, set()
    for table in tables:
        for role, name in mappings(table, aliases):
            if role not in roles:
                raise InputError(f"--column has no role {quoted(role)}. The roles are {listing(roles, 40)}.")
            joined = role in (several or ()) and not find_column(table, name)
            found = [find_column(table, part) for part in (name.split("+") if joined else [name])]
            if not name:
                table.roles[role] = []
                table.declined.add(role)
            elif all(found):
                earlier = [h for h in table.roles.get(role, ()) if h not in found and several is None]
                table.roles[role] = [*earlier, *filter(None, found)]
                table.mapped.add(role)
                table.declined.discard(role)
                matched.add(name)
            elif of_rows and of_rows(table, role, name):
                matched.add(name)
            else:
                unmatched[name] = table
    for name, table in unmatched.items():
        if name not in matched:
            raise no_such_column(table, name, "--column")


def no_such_column(table: Table, name: str, flag: str) -> InputError:
    headers = listing(map(quoted, table.headers), 30)
    return InputError(
        f"{flag} names {quoted(name)}, but there is no such column. There are {headers}.", table.name
    )


def recognise(
    table: Table,
    vocabulary: Vocabulary,
    *,
    fullest: Collection[str] = (),
    summed: Collection[str] = (),
    optional: Collection[str] = (),
) -> None:
    """Give each open role its best header, and ask where two are as good.

    A role in `fullest` takes the rival with far more values. Only one in `summed` keeps several columns.
    One in `optional` stays open rather than cause a question.
    """
    unwanted = {role for role, headers in table.roles.items() if not headers}
    table.roles = {role: h if role in summed else h[-1:] for role, h in table.roles.items() if h}
    for header, roles in Counter(header for headers in table.roles.values() for header in headers).items():
        if roles > 1:
            raise InputError(f"{quoted(header)} is mapped to more than one role. Give it one.", table.name)
    for role, patterns in vocabulary.items():
        if role in table.roles or role in unwanted:
            continue
        spare = [header for header in table.spare_headers() if not is_unnamed(header)]
        ranks = [[header for header in spare if re.fullmatch(pattern, key(header))] for pattern in patterns]
        rivals = [header for rank in ranks for header in rank]
        # An empty column yields to a lesser header with values.
        useful = [header for header in rivals if len(rivals) == 1 or table.column(header).filled.any()]
        for rank in ranks:
            if best := [header for header in rank if header in (useful or rivals[:1])]:
                if len(best) == 1 or role not in optional:
                    table.roles[role] = [_settle(table, role, best, role in fullest)]
                break


def _settle(table: Table, role: str, rivals: list[str], by_fullness: bool) -> str:
    if len(rivals) == 1:
        return rivals[0]
    first = table.column(rivals[0])
    columns = [table.column(header) for header in rivals[1:]]
    if all(other.values.equals(first.values) and (other.codes == first.codes).all() for other in columns):
        return rivals[0]
    filled = sorted(((int(table.column(header).filled.sum()), header) for header in rivals), reverse=True)
    if by_fullness and filled[0][0] > 1.5 * filled[1][0]:
        chosen, other = quoted(filled[0][1]), quoted(filled[1][1])
        table.note(
            "Choice of column", "ok", f"{chosen} was used as the {_spoken(role)}; {other} is far emptier."
        )
        return filled[0][1]
    cause = f"{listing(map(quoted, rivals))} could each be the {_spoken(role)}."
    choices = [(f"{role}={header}", header) for header in rivals]
    raise table.asker.ask(cause, "column", f"Which column is the {_spoken(role)}?", choices)


def ask_for_column(table: Table, role: str, cause: str = "", line: int | None = None) -> InputError:
    """The refusal for a role that no column was found to play."""
    require_known_encoding(table, table.headers)
    cause = cause or f"No column was recognised as the {_spoken(role)}."
    cause += f" The headers are {listing(map(quoted, table.headers), 30)}."
    if sum(bool(VALUE.fullmatch(header)) for header in table.headers) >= len(table.headers) / 2:
        cause += " If those are data, add a row of headers above them."
    choices = [(f"{role}={header}", header) for header in table.spare_headers() or table.headers]
    prompt = f"Which column is the {_spoken(role)}?"
    return table.asker.ask(cause, "column", prompt, choices, line, pattern=f"{role}=HEADER")


def _spoken(role: str) -> str:
    return {"ssb": "spawning stock", "index": "abundance index"}.get(role, role.replace("_", " "))
