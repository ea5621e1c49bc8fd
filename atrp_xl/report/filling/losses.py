"""What a workbook lost on its way through openpyxl, found by a census of the file before and after.

Every part and every kind of XML element is counted, so a feature that is unknown here is still
reported, under its technical name.
"""

import io
import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError, fromstring
from zipfile import ZipFile

from atrp_xl.phrases import listed

_WORDS = {
    "charts": "chart chartEx graphicFrame",
    "shapes and text boxes": "sp cxnSp grpSp chartUserShapes",
    "pictures (PNG and JPEG pictures over cells are kept; EMF and WMF are not)": "pic",
    "the SVG form of a picture, which keeps its PNG form": "svgBlip",
    "a link on a picture": "hlinkClick hlinkHover",
    "pictures in headers and footers": "legacyDrawingHF",
    "the background picture": "picture",
    "pictures within cells": "rdRichValue richValueRel rdRichValueStructure rdRichValueTypes",
    "buttons and other form controls": "controls ctrlProp control legacyDrawing",
    "check boxes within cells": "FeaturePropertyBag",
    "embedded objects": "oleObjects oleObject package",
    "SmartArt": "diagramData diagramLayout diagramColors diagramQuickStyle diagramDrawing",
    "slicers and timelines": "slicer slicerList slicerCache slicerCaches timeline timelineRefs "
    "timelineCache timelineCacheRefs",
    "sparklines": "sparklineGroups",
    "newer conditional formats, such as some data bars and icons, and rules that look at another "
    "sheet": "conditionalFormattings",
    "drop-down lists and other validation": "dataValidations",
    "macros": "vbaProject xlMacrosheet",
    "the threads of comments, which become plain notes": "threadedComment",
    "the spilling of any formulas, which become array formulas of a fixed size": "sheetMetadata",
    "queries and data connections": "connections queryTable powerPivotData",
    "custom XML data, such as Power Query's or SharePoint's": "customXml",
    "the sensitivity label": "classificationlabels",
    "named ranges or print areas": "definedName",
    "ranges that may be edited under protection": "protectedRanges",
}
_NAMES = {tag: words for words, tags in _WORDS.items() for tag in tags.split()}
_DETAILS = {
    "some formatting of charts": "chart chartStyle chartColorStyle themeOverride graphicFrame",
    "some effects on pictures": "pic",
    "the formatting of notes": "comments",
}
_DETAIL_NAMES = {tag: words for words, tags in _DETAILS.items() for tag in tags.split()}

_WRAPPERS = frozenset(
    "AlternateContent Choice extLst ext oneCellAnchor twoCellAnchor absoluteAnchor".split()  # noqa: SIM905
)
# Bookkeeping, caches and defaults, which Excel makes again; and the cells, which we fill.
_HARMLESS = frozenset(
    """
    calcChain sharedStrings sheetData printerSettings extended-properties core-properties thumbnail
    person vmlDrawing fileVersion absPath revisionPtr workbookPr calcFeatures extCalcPr Fallback
    ignoredErrors phoneticPr selection col slicerStyles timelineStyles mruColors creationId
    useLocalDpi from to pos numCache strCache alternateUrls externalLinkPath volatileDependencies
    id workbookProtection oleSize version ArchID protection
    """.split()  # noqa: SIM905
)
_UNFILLED = re.compile(r"\{\{[^{}]{1,200}\}\}")


class _Feature(NamedTuple):
    sheet: str  # empty for the workbook as a whole
    part: str  # the last word of its relationship's type
    tags: tuple[str, ...]


def losses(before: bytes, after: bytes) -> list[str]:
    lost = _census(before) - _census(after)
    sheets: dict[str, dict[str, None]] = defaultdict(dict)
    for feature in lost:
        if _is_outermost(feature, lost):
            sheets[_name(feature)][feature.sheet] = None
    return [
        f"The copy{_on(list(where), 'of')} has lost {words}." for words, where in sheets.items()
    ]


def _is_outermost(feature: _Feature, lost: Counter[_Feature]) -> bool:
    """What went with something larger needs no word of its own. A drawing is only a container."""
    first = int(feature.part == "drawing")
    outer = (feature._replace(tags=feature.tags[:n]) for n in range(first, len(feature.tags)))
    return len(feature.tags) >= first and not any(each in lost for each in outer)


def unfilled(content: bytes) -> list[str]:
    """Placeholders outside the cells' own text, as in a formula, a header or a chart's title."""
    sheets: dict[str, dict[str, None]] = defaultdict(dict)
    for sheet, kind, root in _parts(content):
        if root is not None and kind not in ("sharedStrings", "table", "pivotCacheDefinition"):
            for each in root.iter():
                if _tag(each) in ("is", "v"):
                    each.clear()
            for found in _UNFILLED.findall("".join(root.itertext())):
                sheets[found][sheet] = None
    return [
        f"{found}{_on(list(where), 'on')} is not filled in, as it is not in a cell's own text. "
        "Put it in a cell, and refer to that cell."
        for found, where in sheets.items()
    ]


def _on(sheets: list[str], preposition: str) -> str:
    named = [each for each in sheets if each]
    return f" {preposition} sheet{'s' * (len(named) > 1)} {listed(named)}" if named else ""


def _name(feature: _Feature) -> str:
    *outer, last = feature.part, *feature.tags
    if last in _NAMES and not (feature.part == "chart" and outer):
        return _NAMES[last]
    for names in (_DETAIL_NAMES, _NAMES):
        for each in (*outer, last):
            if each in names:
                return names[each]
    return f"a feature that the file calls {'/'.join([*outer, last])}"


def _census(content: bytes) -> Counter[_Feature]:
    census: Counter[_Feature] = Counter()
    for sheet, kind, root in _parts(content):
        if kind not in _HARMLESS and (root is None or _says_something(root)):
            paths = [(), *(() if root is None else _element_paths(root, ()))]
            # Styles that are alike get merged, so only their kinds count.
            census.update(
                _Feature(sheet, kind, tags) for tags in (set(paths) if kind == "styles" else paths)
            )
    return census


def _element_paths(parent: Element, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for element in parent:
        if (tag := _tag(element)) in _WRAPPERS:
            yield from _element_paths(element, path)
        elif tag not in _HARMLESS and tag != "drawing" and _says_something(element):
            yield (*path, tag)
            yield from _element_paths(element, (*path, tag))


def _says_something(element: Element) -> bool:
    """LibreOffice writes out settings that are off, which openpyxl rightly leaves out."""
    return any(
        (each.text or "").strip()
        or any(name != "count" and value != "false" for name, value in each.attrib.items())
        for each in element.iter()
    )


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _parts(content: bytes) -> Iterator[tuple[str, str, Element | None]]:
    """Each part that relationships lead to: the sheet that it serves, its kind, and its XML."""
    with ZipFile(io.BytesIO(content)) as package:
        names, seen = set(package.namelist()), set()

        def xml(name: str) -> Element | None:
            try:
                is_xml = name in names and name.endswith((".xml", ".rels"))
                return fromstring(package.read(name)) if is_xml else None
            except ParseError:
                return None

        def below(name: str, sheet: str) -> Iterator[tuple[str, str, Element | None]]:
            folder, file = posixpath.split(name)
            links = xml(posixpath.join(folder, "_rels", f"{file}.rels"))
            book = xml(name) if name and not sheet else None
            titles = {
                value: each.get("name", "")
                for each in (() if book is None else book.iterfind("{*}sheets/{*}sheet"))
                for key, value in each.attrib.items()
                if key.endswith("}id")
            }
            for link in () if links is None else links:
                target = posixpath.join("/", folder, unquote(link.get("Target", "")))
                target = posixpath.normpath(target).lstrip("/")
                owner = titles.get(link.get("Id", ""), sheet)
                kind = link.get("Type", "").rpartition("/")[2]
                # Pictures count where they are placed, since one file may serve several.
                if target in names and kind != "image" and (owner, target) not in seen:
                    seen.add((owner, target))
                    yield owner, kind, xml(target)
                    if kind != "customXml":
                        yield from below(target, owner)

        yield from below("", "")
