"""One clean table, written again in each of the forms that people save."""

import csv
import datetime as dt
import io

import openpyxl
import xlwt


def text(rows, separator=",", end="\n", quoting=csv.QUOTE_MINIMAL):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return out.getvalue()


def cells(rows, kind, write):
    return [[write(cell) if isinstance(cell, kind) else cell for cell in row] for row in rows]


def xlsx(sheets, left=0, top=0):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for r, row in enumerate(rows, top + 1):
            for c, cell in enumerate(row, left + 1):
                sheet.cell(r, c, cell)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    dated = xlwt.easyxf(num_format_str="D/M/YY")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *[dated] * isinstance(cell, dt.date))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def european(rows, thousands=""):
    swap = {ord(","): thousands, ord("."): ","}
    return text(cells(rows, float, lambda x: f"{x:,}".translate(swap)), ";")


def spaced(rows):
    filled = cells(cells(rows, type(None), lambda _: "NA"), str, lambda s: f'"{s}"' if " " in s else s)
    return "".join(" ".join(f"{cell!s:>18}" for cell in row) + "\n" for row in filled)


def r_table(rows):
    quoted = cells(cells(rows, str, lambda s: f'"{s}"'), type(None), lambda _: "NA")
    lines = [quoted[0], *([f'"{n}"', *row] for n, row in enumerate(quoted[1:], 1))]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def missing_as(code):
    return lambda rows: text(cells(rows, type(None), lambda _: code))


def dated(pattern):
    return lambda rows: text(cells(rows, dt.date, lambda day: day.strftime(pattern)))


def headed(change):
    return lambda rows: text([[change(str(header)) for header in rows[0]], *rows[1:]])


def with_totals(rows):
    sums = [
        sum(c for c in column if isinstance(c, int | float)) or None for column in zip(*rows[1:], strict=True)
    ]
    return text([*rows, ["Total", *sums[1:]]])


def remarked(remark):
    return lambda rows: text([[*rows[0], "remarks"], *([*row, remark] for row in rows[1:])])


FORMS = {
    "tabs": lambda rows: text(rows, "\t"),
    "pipes": lambda rows: text(rows, "|"),
    "white space": spaced,
    "aligned, with spaces in names": lambda rows: spaced(rows).replace('"', " "),
    "remarks with semicolons": remarked("soft; old shell"),
    "R's write.table": r_table,
    "R's row numbers": lambda rows: text([[n or "", *row] for n, row in enumerate(rows)]),
    "xlsx": lambda rows: xlsx({"Data": rows}),
    "xlsx, offset": lambda rows: xlsx({"Notes": [["Ask before use"]], "Data": [["Survey"], [], *rows]}, 2, 3),
    "xls": xls,
    **{
        name: lambda rows, name=name: text(rows).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")
    },
    "Windows line ends": lambda rows: text(rows, end="\r\n"),
    "Mac line ends": lambda rows: text(rows, end="\r"),
    "no last line end": lambda rows: text(rows).rstrip(),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "spaces round cells": lambda rows: text(cells(rows, str | float, lambda cell: f" {cell} ")),
    "decimal commas": european,
    "thousands points": lambda rows: european(rows, "."),
    "thousands spaces": lambda rows: european(rows, "\xa0"),
    "thousands commas": lambda rows: text(cells(rows, float, lambda x: f"{x:,}")),
    "declared separator": lambda rows: "sep=;\n" + text(rows, ";"),
    "titles": lambda rows: "Tag and catch data, by year\nExported:,2024-03-01\n\n" + text(rows),
    "comments": lambda rows: "# year, zone and the rest\n" + text(rows),
    "units row": lambda rows: text([rows[0], ["mm"] * len(rows[0]), *rows[1:]]),
    "empty rows and columns": lambda rows: text(
        [r for row in rows for r in (["", row[0], "", *row[1:], ""], [""] * 4)]
    ),
    "trailing commas": lambda rows: text([rows[0], *([*row, ""] for row in rows[1:])]),
    "totals row": with_totals,
    "notes row": lambda rows: text(rows) + "\nSource: field sheets, 2019, unchecked\n",
    "header repeated": lambda rows: text([*rows[:5], rows[0], *rows[5:]]),
    "rows reversed": lambda rows: text([rows[0], *rows[:0:-1]]),
    "columns reversed": lambda rows: text([row[::-1] for row in rows]),
    "capitals": headed(str.upper),
    "headers as words": headed(
        lambda h: h.replace("_", " ").title().replace("Length", "carapace length (mm)")
    ),
    "remarks with commas": remarked('soft, "old" shell; see log'),
    "remarks over lines": remarked("first line\nsecond, line"),
    **{f"missing as {code}": missing_as(code) for code in ("NA", "N/A", "NULL", ".", "-", "-9999", "#N/A")},
}

DATE_FORMS = {
    **{
        pattern: dated(pattern)
        for pattern in (
            *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m-%d-%y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y"),
            *("%B %d, %Y", "%d%b%Y", "%a %d %B %Y", "%Y-%m-%dT13:45:00Z", "%m/%d/%Y 4:15 PM"),
        )
    },
    "Excel serials": lambda rows: text(
        cells(rows, dt.date, lambda d: (d - dt.date(1899, 12, 30)).days + 0.6)
    ),
}


def written(form, rows):
    content = form(rows)
    return content.encode() if isinstance(content, str) else content
