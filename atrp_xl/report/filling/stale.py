"""Clearing the saved values that filling may have outdated, so that no preview shows an old number.

Formulas are followed from sheet to sheet, and charts and pivot tables cell by cell.
"""

import html
import re
from collections.abc import Collection, Iterator, Mapping

from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.worksheet import Worksheet

from atrp_xl.listing.formats.grid import covers
from atrp_xl.report.filling.cells import CELL, ROW, Place, numbered
from atrp_xl.report.filling.package import Package, attribute, elements, with_attribute

_FORMULA, _VALUE, _POINT = elements("f"), elements("(?:v|is)"), elements("pt")
_REFERENCE = re.compile(r"('(?:[^']|'')+'|[^\s!,()]+)!([$A-Z\d:]+)(?![\w.])")
_CACHED = re.compile(r"<(\w+:)?f\b[^>]*>.*?</(\w+:)?(\w+(Ref|Dim|Range|Entry)|txData)>", re.DOTALL)
_AFTER_CALCULATION = "oleSize|customWorkbookV|pivotCaches|smartTag|webPublish|fileRecovery|extLst"


def _text(xml: str) -> str:
    return html.unescape(re.sub(r"<[^>]*>", "", xml))


class _Outdated:
    def __init__(self, package: Package, filled: Mapping[str, Collection[Place]]) -> None:
        self.package, self.book = package, package.book
        self.cells = {title: set(places) for title, places in filled.items()}
        self.words = {"indirect("}  # the names by which a formula could reach those cells
        self._cleared: set[str] = set()

    def _is_mentioned(self, text: str) -> bool:
        spans_sheets = re.search(r"[^\s!(),$]:[^\s!(),$]*!", text)
        return bool(spans_sheets) or any(word in text.lower() for word in self.words)

    def reaches(self, reference: str) -> bool:
        for title, area in _REFERENCE.findall(reference):
            held = self.cells.get(title.strip("'").replace("''", "'"), ())
            if any(covers(area, *place) for place in held):
                return True
        return self._is_mentioned(_REFERENCE.sub("", reference))

    def _clear(self, title: str, more: Collection[Place], formulas: bool) -> None:
        def cleared(number: int, row: str) -> str:
            for at, cell in numbered(CELL, row):
                if (number, at) in more or (formulas and _FORMULA.search(cell)):
                    self.cells.setdefault(title, set()).add((number, at))
                    row = row.replace(cell, with_attribute(_VALUE.sub("", cell), "t", None), 1)
            return row

        part, rows = self.package.sheet_parts[title], {row for row, _ in more}
        each = numbered(ROW, self.package.text(part))
        new = (cleared(k, x) if k in rows or _FORMULA.search(x) else x for k, x in each)
        self.package.change(part, ROW, lambda _: next(new))

    def _follow(self, sheet: Worksheet) -> None:
        """Clear a sheet's formulas if they could depend on an outdated cell."""
        formulas = _FORMULA.findall(self.package.text(self.package.sheet_parts[sheet.title]))
        if sheet.title in self._cleared or not (
            sheet.title in self.cells or self._is_mentioned(_text(" ".join(formulas)))
        ):
            return
        arrays = [x for x in formulas if attribute(x, "t") in ("array", "dataTable")]
        spread = {place for x in arrays for place in CellRange(attribute(x, "ref") or "A1").cells}
        self._clear(sheet.title, spread, formulas=True)
        self._cleared.add(sheet.title)
        quoted = sheet.title.lower().replace("'", "''")
        self.words |= {f"{quoted}!", f"{quoted}'!", *map(str.lower, sheet.tables)}

    def _pivots(self) -> None:
        """One whose source is outdated loses its figures, and is refreshed as the copy opens."""
        for part in self.package.named(r"pivotCacheDefinition\d*\.xml$"):
            for source in elements("worksheetSource").findall(self.package.text(part)):
                name, title, area = (attribute(source, x) for x in ("name", "sheet", "ref"))
                if self.reaches(html.unescape(name or f"'{title}'!{area}")):
                    root = r"<(\w+:)?pivotCacheDefinition\b[^>]*>"
                    self.package.change(part, root, lambda x: with_attribute(x, "refreshOnLoad", 1))
                    for title, area in self._tables_of(part):
                        self._clear(title, set(CellRange(area).cells), formulas=False)

    def _tables_of(self, cache: str) -> Iterator[tuple[str, str]]:
        package = self.package
        for title, part in package.sheet_parts.items():
            for table in package.related(part):
                if cache in package.related(table):
                    location = elements("location").findall(package.text(table))[0]
                    yield title, attribute(location, "ref") or "A1"

    def spread(self) -> None:
        sheets, reached = self.book.worksheets, None
        names = [x for holder in (self.book, *sheets) for x in holder.defined_names.values()]
        while reached != (reached := (len(self.words), len(self.cells))):
            for sheet in sheets:
                self._follow(sheet)
            self.words |= {x.name.lower() for x in names if self._is_mentioned(x.attr_text or "")}
            self._pivots()


def clear_stale_values(package: Package, filled: Mapping[str, Collection[Place]]) -> None:
    outdated = _Outdated(package, filled)
    outdated.spread()

    def uncached(data: str) -> str:
        if not outdated.reaches(_text(_FORMULA.findall(data)[0])):
            return data
        return _VALUE.sub("", _POINT.sub("", data))

    def unlinked(shape: str) -> str:
        is_linked = attribute(shape, "textlink")
        return re.sub(r"(<a:t>)[^<]*", r"\1", shape) if is_linked else shape

    for part in package.named(r"charts/chart[^/]*\.xml$"):
        package.change(part, _CACHED, uncached)
    for part in package.named(r"drawings/[^/]*\.xml$"):
        package.change(part, elements("sp"), unlinked)
    _recalculate_on_opening(package)


def _recalculate_on_opening(package: Package) -> None:
    part, setting = package.workbook_part, elements("calcPr")
    if not setting.search(package.text(part)):
        before = rf"(?s)</(\w+:)?sheets>.*?(?=</?(\w+:)?({_AFTER_CALCULATION}|workbook>))"
        package.change(part, before, lambda x: x + f"<{x[2 : x.index('sheets>')]}calcPr/>")
    package.change(part, setting, lambda x: with_attribute(x, "calcMode", "auto"))
    package.change(part, setting, lambda x: with_attribute(x, "fullCalcOnLoad", 1))


def unfilled(package: Package) -> Iterator[str]:
    """Warn of placeholders outside cells, as in a formula, a header or a chart's title."""
    for title, part in package.sheet_parts.items():
        drawings = [x for x in package.related(part) if re.search(r"(drawing|comments)\d*\.xml", x)]
        charts = [x for each in drawings for x in package.related(each) if x.endswith(".xml")]
        xml = "".join(map(package.text, [part, *drawings, *charts]))
        for found in dict.fromkeys(re.findall(r"\{\{[^{}]{1,200}\}\}", _text(_VALUE.sub("", xml)))):
            yield (
                f"{found} on sheet {title} is not filled in, as it is not in a cell's own text. "
                "Put it in a cell, and refer to that cell."
            )
