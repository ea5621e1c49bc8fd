"""All that faces the spreadsheet: formulas, ribbon buttons, the add-in and the Calc bridge."""
