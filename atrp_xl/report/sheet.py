"""What a sheet holds, said without reference to cells or to any spreadsheet library."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, NamedTuple

from atrp_xl.phrases import listed
from atrp_xl.report.formats import MONEY, WHOLE_MONEY, units_word
from atrp_xl.report.table import CellFormula, Table

LAST_ROW = 1_048_576


@dataclass(frozen=True)
class Text:
    """A paragraph across the page."""

    text: str | CellFormula
    look: str = "note"


@dataclass(frozen=True)
class Series:
    y: str  # a column's name; its heading is the legend's entry
    mark: Literal["bars", "line", "dashes", "points"] = "line"
    x: str | None = None  # where this series has x values of its own
    colour: int | None = None  # a place in template.PALETTE; by default the series' own place


@dataclass(frozen=True, eq=False)
class Chart:
    """A native chart. A table that the sheet does not show is written beside the printed page.

    A waterfall is stacked columns whose first series is the unseen base of the others.
    """

    title: str
    kind: Literal["columns", "stacked", "tornado", "scatter", "waterfall"]
    table: Table
    x: str
    series: Sequence[Series]
    _: KW_ONLY
    x_title: str = ""
    y_title: str = ""
    logarithmic: bool = False
    hide_y: bool = False
    x_range: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Charts:
    """Charts side by side across the page."""

    charts: Sequence[Chart]
    rows: int = 16


Panel = Text | Table | Charts

# The printed page ends above this panel.
SCREEN_ONLY = Text("More detail follows. It is not printed, unless you select it.", "lead")


class RowGroup(NamedTuple):
    """Rows that fold away under the row above them."""

    rows: range  # as the sheet numbers them
    is_folded: bool


@dataclass(frozen=True, eq=False)
class Sheet:
    """Panels from top to bottom. With no title, the first table's headings are row 1."""

    name: str
    title: str
    subtitle: str = ""
    panels: Sequence[Panel] = ()
    _: KW_ONLY
    is_one_table: bool = False  # despite its charts, so that its headings are frozen
    frozen_columns: int = 0
    one_page: bool = False
    is_printed: bool = True  # with the whole workbook
    filtered: bool = False
    units: int = 1  # that MONEY is shown in; the cells keep the full amounts
    groups: Sequence[RowGroup] = ()
    # For a sheet that users fill in: its table's formats run on below the last row.
    open_ended: bool = False
    # A range such as "B7" -> its drop-down's choices.
    drop_downs: Mapping[str, Sequence[str]] = field(default_factory=dict)
    suggestions: Mapping[str, Sequence[str]] = field(default_factory=dict)  # which allow any entry
    # A workbook name -> a range of this sheet, such as "$A:$G".
    names: Mapping[str, str] = field(default_factory=dict)

    def amounts_in(self, currency: str) -> str:
        """What the amounts are shown in, and which are not. Empty if there is nothing to say."""
        tables = [panel for panel in self.panels if isinstance(panel, Table)]
        every = tables + [
            x.table for row in self.panels if isinstance(row, Charts) for x in row.charts
        ]
        if self.units == 1 or not any(each.labels_of(MONEY) for each in every):
            has_money = any(each.labels_of(m) for each in every for m in (MONEY, WHOLE_MONEY))
            return f"Amounts in {currency}" if currency and has_money else ""
        said = " ".join(filter(None, ["Amounts in", currency, units_word(self.units)]))
        whole = dict.fromkeys(f"“{x}”" for each in tables for x in each.labels_of(WHOLE_MONEY))
        return f"{said}, except {listed(list(whole))}" if whole else said
