"""The formula reference, for the Help button and for docs/formulas.md.

To remake the page: python -m atrp_udfs.reference docs/formulas.md
"""

import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path

from atrp_udfs.declaration import ARGUMENTS
from atrp_udfs.formulas import FORMULAS
from atrp_xl import __version__
from atrp_xl.report.formats import TEXT
from atrp_xl.report.named_tables import TABLES
from atrp_xl.report.sheet import Panel, Sheet, Text
from atrp_xl.report.table import Table, table_of_rows

_RULES = (
    "Arguments in brackets may be left out. A table spills into the cells below and to the right, "
    "and shows dates as text, such as 2024-12-31.",
    "#VALUE! means that the input was refused. ATRP_CHECK says what is wrong with the claims, "
    "parameters and changes; the Check inputs button also explains the other arguments. "
    "#N/A means that Python could not be reached: run atrp-xl doctor.",
    "Formulas on the same claims and parameters share one fit and one distribution. "
    "A new discount rate does not refit.",
)

_RECIPES = """
## Recipes

### Your own discount curve

Type the curve under the headings Term and Spot, say in F1:G4, and give it as `changes`. Terms are
in years. [Input](input.md#a-discount-curve) has the other forms.

| Term | Spot |
|---|---|
| 1 | 4.0% |
| 5 | 3.8% |
| 20 | 4.2% |

    =ATRP_MEAN(claims, parameters, "RBNS + IBNR", F1:G4)

### A grid of discount against inflation

    =ATRP_GRID(claims, parameters, "discount", {0,0.02}, "inflation_shock", {0,0.01}, "RBNS + IBNR")

The first parameter's values run down the side. Each cell is a scenario, as in `ATRP_SENSITIVITY`.
A grid of means needs no distribution, and is the quickest; for a tail, add `"VaR 99.5%"`. A grid
has at most 2,500 cells, and one that cannot be valued makes the whole formula an error.

### Mack on the paid triangle

    =ATRP_MACK(ATRP_TABLE(claims, parameters, "paid triangle"))

Or put `ATRP_TABLE` in A1 to see the triangle, and use `=ATRP_MACK(A1#)`. `ATRP_MACK` uses all years
and no tail, whatever the `ladder` parameters say. From a single loss run the triangle holds settled
claims only, so its reserve includes what has been paid on open claims.

### The proportions of a fitted book

    =ATRP_IBNR_PROPORTION(parameters, "cost", , claims)"""


def help_sheet(buttons: Iterable[tuple[str, str]]) -> Sheet:
    def table(title: str, subject: str, rows: Iterable[tuple[str, str]]) -> Table:
        fields = [("subject", subject, TEXT), ("help", "Meaning", TEXT)]
        return table_of_rows(title, fields, list(rows))

    panels: list[Panel] = [
        table("Buttons", "Button", buttons),
        table("Formulas", "Formula", ((each.signature, each.help) for each in FORMULAS.values())),
        *(Text(rule, "paragraph") for rule in _RULES),
        table("Arguments", "Argument", ((name, each.help) for name, each in ARGUMENTS.items())),
        Text(f"ATRP_TABLE's names: {', '.join(TABLES)}.", "paragraph"),
    ]
    return Sheet("Help", "ATRP help", f"atrp-xl {__version__}", panels)


def page() -> str:
    lines = [
        "# Formulas\n",
        "<!-- Made from udfs/atrp_udfs/formulas.py by `python -m atrp_udfs.reference "
        "docs/formulas.md`. -->\n",
        "The formulas work in Excel for Windows and in LibreOffice Calc. "
        "[excel.md](excel.md) says how to install them.\n",
        *(f"- {rule}" for rule in _RULES),
        "\n## Arguments\n\n| argument | meaning |\n|---|---|",
        *(f"| `{name}` | {each.help} |" for name, each in ARGUMENTS.items()),
    ]
    for title, spills in (("Numbers", False), ("Tables", True)):
        lines.append(f"\n## {title}")
        lines += [
            f"\n### {each.name}\n\n`{each.signature}`\n\n{each.help}\n\n    ={each.example}"
            for each in FORMULAS.values()
            if each.spills == spills
        ]
    lines += [
        _RECIPES,
        "\n## Table names\n",
        "For `ATRP_TABLE` and [templates](templates.md), in any case, and with spaces or "
        "underscores. Tables of one part's risk are for RBNS.\n",
        textwrap.fill(", ".join(f"`{name}`" for name in TABLES), 100),
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8", newline="\n")
