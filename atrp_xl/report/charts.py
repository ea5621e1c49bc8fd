"""Native Excel charts, drawn from cells of the sheet that they stand on."""

import math
from typing import Any

from openpyxl.chart import BarChart, LineChart, Reference, ScatterChart
from openpyxl.chart import data_source as data
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.series_factory import SeriesFactory
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing import text as drawing
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.worksheet.worksheet import Worksheet

from atrp_xl.report.formats import CHANGE, MONEY, PERCENT, Format, in_units, printable, units_word
from atrp_xl.report.layout import Area, Page, PlacedChart
from atrp_xl.report.sheet import Chart, Series
from atrp_xl.report.table import Column
from atrp_xl.report.template import FONT, GREY, NAVY, PALETTE, RULE

_EMU_PER_WIDTH = 7 * 9525
_EMU_PER_POINT = 12700
_MOST_LABELS = 12
_DECADES = '[>=1000000]#,##0,,"m";[>=1000]0,"k";General'


def add_chart(worksheet: Worksheet, page: Page, placed: PlacedChart) -> None:
    chart = placed.chart
    area = page.tables[chart.table]
    drawn = ScatterChart(scatterStyle="lineMarker") if chart.kind == "scatter" else _bars(chart)
    lines = LineChart()
    for place, series in enumerate(chart.series):
        over_bars = chart.kind != "scatter" and series.mark != "bars"
        made = _series(worksheet, chart, area, series)
        _paint(made, series, place - (chart.kind == "waterfall"))
        (lines if over_bars else drawn).series.append(made)
    drawn.varyColors = lines.varyColors = False
    _dress(drawn, chart, page.sheet.units)
    if chart.kind == "waterfall":
        _float_on_base(drawn)
    if lines.series:
        drawn += lines
    drawn.anchor = TwoCellAnchor(
        _from=_marker(page.widths, placed.left, placed.top - 1),
        to=_marker(page.widths, placed.right, placed.bottom),
    )
    worksheet.add_chart(drawn)


def _bars(chart: Chart) -> BarChart:
    bars = BarChart(barDir="bar" if chart.kind == "tornado" else "col", gapWidth=50)
    if chart.kind != "columns":
        bars.overlap = 100
    if chart.kind in ("stacked", "waterfall"):
        bars.grouping = "stacked"
    if chart.kind == "tornado":
        bars.x_axis.scaling.orientation = "maxMin"
        bars.x_axis.tickLblSkip = 1
        bars.y_axis.crosses = "max"
    else:
        bars.x_axis.tickLblSkip = -(-len(chart.table) // _MOST_LABELS) or 1
    return bars


def _float_on_base(bars: BarChart) -> None:
    bars.series[0].graphicalProperties = GraphicalProperties(
        noFill=True, ln=LineProperties(noFill=True)
    )
    bars.legend.legendEntry = [LegendEntry(idx=0, delete=True)]
    bars.x_axis.tickLblSkip = 1
    bars.x_axis.txPr = _paragraph("", 8)
    bars.x_axis.txPr.bodyPr.rot = 0  # Labels then wrap, and are not slanted or cut short.


def _series(worksheet: Worksheet, chart: Chart, area: Area, series: Series) -> Any:
    # A last row of totals is not a point.
    has_total = len(chart.table) - 1 in chart.table.totals
    points = chart.table[series.y].cells[: -1 if has_total else None]
    bottom = area.top + max((row for row, y in enumerate(points, 1) if y is not None), default=1)
    if chart.kind != "scatter":  # A waterfall's closing total is one. A blank keeps its label.
        bottom = area.bottom - (has_total and chart.kind != "waterfall")

    def cells(name: str, top: int) -> Reference:
        column = area.left + [each.name for each in chart.table.columns].index(name)
        return Reference(worksheet, min_col=column, min_row=top, max_row=bottom)

    x, y = cells(series.x or chart.x, area.top + 1), cells(series.y, area.top)
    xs, ys = (chart.table[name] for name in (series.x or chart.x, series.y))
    count = bottom - area.top
    # Protected View and mail previews draw a chart from its own copy of the values.
    if chart.kind == "scatter":
        made = SeriesFactory(y, x, title_from_data=True)
        made.xVal.numRef.numCache = _numbers(xs.cells[:count])
        made.yVal.numRef.numCache = _numbers(ys.cells[:count])
    else:
        made = SeriesFactory(y, title_from_data=True)
        labels = list(map(Format.show, chart.table.formats(xs), xs.cells[:count]))
        made.cat = data.AxDataSource(strRef=data.StrRef(f=str(x), strCache=_texts(labels)))
        made.val.numRef.numCache = _numbers(ys.cells[:count])
    made.tx.strRef.strCache = _texts([ys.heading])
    return made


def _numbers(cells: list[Any]) -> data.NumData:
    points = [
        data.NumVal(at, v=repr(x)) for at, x in enumerate(cells) if isinstance(x, float | int)
    ]
    return data.NumData("General", len(cells), points)


def _texts(texts: list[str]) -> data.StrData:
    return data.StrData(
        len(texts), [data.StrVal(at, printable(text)) for at, text in enumerate(texts)]
    )


def _paint(made: Any, series: Series, place: int) -> None:
    colour = PALETTE[(place if series.colour is None else series.colour) % len(PALETTE)]
    if series.mark == "bars":
        made.graphicalProperties = GraphicalProperties(solidFill=colour)
        made.invertIfNegative = False
        return
    made.smooth = False
    if series.mark == "points":
        made.graphicalProperties = GraphicalProperties(ln=LineProperties(noFill=True))
        made.marker.symbol, made.marker.size = "circle", 4
        made.marker.graphicalProperties = GraphicalProperties(solidFill=colour, ln=_line(colour))
        return
    made.marker.symbol = "none"
    line = _line(colour, 1.25 if series.mark == "dashes" else 2)
    line.prstDash = "dash" if series.mark == "dashes" else "solid"
    made.graphicalProperties = GraphicalProperties(ln=line)


def _dress(drawn: Any, chart: Chart, units: int) -> None:
    drawn.title = _title(_paragraph(chart.title, 11, NAVY, bold=True))
    drawn.roundedCorners = False
    drawn.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=_line(RULE))
    if len(chart.series) > 1:
        drawn.legend.position, drawn.legend.overlay = "b", False
        drawn.legend.txPr = _paragraph("", 9)
    else:
        drawn.legend = None
    ys = [chart.table[series.y] for series in chart.series]
    for axis, title, columns in (
        (drawn.x_axis, chart.x_title, [chart.table[chart.x]]),
        (drawn.y_axis, chart.y_title, ys),
    ):
        figures = [x for each in columns for x in each.cells if isinstance(x, float | int)]
        shown = _axis_format(columns[0], figures)
        if chart.logarithmic:
            shown, axis.scaling.logBase = _DECADES, 10
            axis.scaling.min = 10.0 ** math.floor(
                math.log10(min((x for x in figures if x > 0), default=1))
            )
        elif units > 1 and columns[0].has(MONEY):
            shown, word = _scaled_format(figures, units), units_word(units)
            title = f"{title} ({word})" if title else word.capitalize()
        axis.delete = False
        axis.title = _title(_paragraph(title, 9)) if title else None
        axis.txPr = _paragraph("", 9)
        axis.tickLblPos, axis.majorTickMark = "low", "none"
        axis.graphicalProperties = GraphicalProperties(ln=_line(RULE))
        axis.numFmt = data.NumFmt(shown, sourceLinked=False)
    drawn.x_axis.majorGridlines = None
    drawn.x_axis.axPos, drawn.y_axis.axPos = ("l", "b") if chart.kind == "tornado" else ("b", "l")
    drawn.y_axis.majorGridlines.spPr = GraphicalProperties(ln=_line(RULE))
    if ys[0].format is PERCENT:
        drawn.y_axis.scaling.min, drawn.y_axis.scaling.max = 0, 1
    if chart.hide_y:
        drawn.y_axis.delete, drawn.y_axis.majorGridlines = True, None
        drawn.y_axis.scaling.min = 0
    if chart.x_range:
        scaling = drawn.x_axis.scaling
        scaling.min, scaling.max, drawn.x_axis.majorUnit = _round_ticks(*chart.x_range)


def _round_ticks(low: float, high: float) -> tuple[float, float, float]:
    """Round ends that take in a range, and a step that cuts it in twelve or fewer."""
    decade = 10.0 ** math.floor(math.log10((high - low) / 10))
    step = next(each * decade for each in (1, 2, 5, 10) if each * decade * 10 >= high - low - 1e-9)
    return math.floor(low / step) * step, math.ceil(high / step) * step, step


def _scaled_format(figures: list[float], units: int) -> str:
    """An axis's format in thousands or millions, with decimals enough to tell its ticks apart."""
    spread = max(figures, default=0) - min(figures, default=0) or max(map(abs, figures), default=0)
    decimals = math.ceil(-math.log10(spread / units / 10)) if spread else 0
    return in_units(units, min(max(decimals, 0), 6)).code


def _axis_format(column: Column, figures: list[float]) -> str:
    spread = max(figures, default=0) - min(figures, default=0)
    if column.format in (PERCENT, CHANGE):
        return "0%" if spread >= 0.1 else "0.0%"
    for least, code in ((1e10, '#,##0,,,"bn"'), (1e7, '#,##0,,"m"'), (1e6, '#,##0.0,,"m"')):
        if spread >= least:
            return code
    return '#,##0,"k"' if spread >= 1e4 else "General"


def _line(colour: str, points: float = 0.75) -> LineProperties:
    return LineProperties(solidFill=colour, w=round(points * _EMU_PER_POINT))


def _paragraph(text: str, size: int, colour: str = GREY, *, bold: bool = False) -> RichText:
    """Text in our font. With no text, it sets the font of labels that the chart supplies."""
    font = drawing.Font(typeface=FONT)
    lettering = drawing.CharacterProperties(sz=size * 100, b=bold, solidFill=colour, latin=font)
    properties = drawing.ParagraphProperties(defRPr=lettering)
    paragraph = drawing.Paragraph(pPr=properties, endParaRPr=None if text else lettering)
    paragraph.r = [drawing.RegularTextRun(rPr=lettering, t=text)] if text else []
    return RichText(p=[paragraph])


def _title(text: RichText) -> Title:
    return Title(tx=Text(rich=text), overlay=False)


def _marker(widths: list[float], position: float, row: int) -> AnchorMarker:
    column = 0
    while column < len(widths) - 1 and position > widths[column] + 1e-6:
        position -= widths[column]
        column += 1
    return AnchorMarker(col=column, colOff=round(max(position - 0.2, 0) * _EMU_PER_WIDTH), row=row)
