"""One press of a button: what the add-in gives it, and what it asks of the add-in in return."""

import secrets
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

from atrp_udfs.books import read, valued
from atrp_udfs.cells import Cells
from atrp_xl.analysis.reserve import Reserve
from atrp_xl.errors import InputError
from atrp_xl.report.sheet import Sheet
from atrp_xl.report.workbook import write_sheets


class Outcome(NamedTuple):
    """The action "place" brings the file's sheets into the open workbook, "new" starts an unsaved
    workbook from the file, and both then delete it. "open" opens it."""

    action: Literal["place", "new", "open", "fail"]
    path: str = ""
    message: str = ""


@dataclass(frozen=True)
class Press:
    chosen: str  # the file that the user picked, for a button that asks for one
    book_name: str
    book_path: str
    date1904: bool
    claims: Cells
    parameters: Cells
    scenarios: Cells
    scratch: Path | None = None  # a folder that Excel may read; by default the system's

    def reserve(self) -> Reserve:
        if not self.claims.name:
            raise InputError(
                f"{self.book_name} has no sheet named Claims. Press New workbook or Import claims."
            )
        _, parameters = read(self.claims, self.parameters)
        if parameters.get("claims_sheet", "Claims").lower() != "claims":
            raise InputError(
                "The buttons value the sheet named Claims. Put the claims there, and clear "
                "claims_sheet on the Parameters sheet."
            )
        return valued(self.claims, self.parameters)

    def place(self, results: Sequence[Sheet], message: str = "", *inputs: Sheet) -> Outcome:
        """Results take a prefix, which keeps their names apart from the user's sheets."""
        sheets = [*inputs, *(replace(each, name=f"ATRP {each.name}") for each in results)]
        # Excel cannot open two workbooks of one name.
        path = self._scratch_file(f"atrp-{secrets.token_hex(4)}.xlsx")
        write_sheets(sheets, path, date1904=self.date1904)
        return Outcome("place", str(path), message)

    def start(self, name: str, write: Callable[[Path], None]) -> Outcome:
        path = self._scratch_file(f"{name}.xlsx")
        write(path)
        return Outcome("new", str(path))

    def _scratch_file(self, name: str) -> Path:
        return Path(tempfile.mkdtemp(prefix="atrp-", dir=self.scratch), name)
