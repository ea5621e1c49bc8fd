"""The same formulas in LibreOffice Calc."""
