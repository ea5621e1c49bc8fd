"""Files and cell grids in, validated claims and parameters out."""

from atrp_xl.listing.cells import CellError
from atrp_xl.listing.claims import Claims, Reading
from atrp_xl.listing.grid import Grid
from atrp_xl.listing.layout import is_blank
from atrp_xl.listing.sources import (
    Input,
    read_claims,
    read_input,
    read_parameters,
    read_scenarios,
    read_sheet,
)
from atrp_xl.listing.triangle import Triangle, read_triangle
from atrp_xl.listing.values import read_value, read_values

__all__ = [
    "CellError",
    "Claims",
    "Grid",
    "Input",
    "Reading",
    "Triangle",
    "is_blank",
    "read_claims",
    "read_input",
    "read_parameters",
    "read_scenarios",
    "read_sheet",
    "read_triangle",
    "read_value",
    "read_values",
]
