"""Amounts in several currencies, which are converted and never added up."""

import numpy as np
import pandas as pd

from atrp_xl.basis.parameters import Parameters, series
from atrp_xl.errors import InputError, Question
from atrp_xl.listing.entries import SUMMED, Entries
from atrp_xl.listing.fields.numerals import currency_code
from atrp_xl.listing.fields.synonyms import OWN_AMOUNTS
from atrp_xl.listing.problems import refusal
from atrp_xl.notices import note
from atrp_xl.phrases import in_rows, listed


def in_one_currency(rows: Entries, parameters: Parameters) -> Entries:
    """Convert the amounts to `currency`, or else to the only currency with no exchange rate."""
    rates = {code.upper(): rate for code, rate in series(parameters, "exchange_rate.").items()}
    if rows.lacks("currency"):
        return rows
    places, labels = pd.factorize(rows.currency)
    codes = np.array([currency_code(each) for each in labels], object)
    names = [name for name in (*SUMMED, *OWN_AMOUNTS) if not rows.lacks(name)]
    has_amount = np.nan_to_num([getattr(rows, name) for name in names]).any(axis=0)
    held = list(dict.fromkeys(codes[np.unique(places[has_amount])])) if names else []
    unrated = [code for code in held if code and code not in rates]
    if "" in held and (len(held) > 2 or set(held) & set(rates)):
        blank = in_rows(rows.row[has_amount & (codes[places] == "")])
        raise InputError(f"The currency is blank in {blank}, and there are several. Fill it in.")
    stated = currency_code(parameters.get("currency", ""))
    is_stated = stated in held or (len(stated) == 3 and len(held) > 1)
    own = stated if is_stated else unrated[0] if len(unrated) == 1 else ""
    if asked := [code for code in unrated if code != own]:
        raise refusal([_question(rows, code, held, own) for code in asked], rows.reading.columns)
    if not (used := [f"{rates[code]:g} {code}" for code in held if code in rates]):
        return rows.without("currency")
    divisors = np.array([rates.get(code, 1.0) for code in codes])[places]
    converted = rows.with_columns({name: getattr(rows, name) / divisors for name in names})
    unit = f"one {own}" if own else "one of the report's currency"
    said = f"Amounts were converted at {listed(used, 30)} to {unit}, at every date."
    return converted.without("currency").warned(note("currencies_converted", said))


def _question(rows: Entries, code: str, held: list[str], own: str) -> Question:
    text = (
        f"{rows.reading.source or 'The table'} has amounts in {listed(held, 30)}, which cannot be "
        f"added up. How many {code} make one {own or 'of the currency to report in'}? Set "
        f"exchange_rate.{code}, or set column.currency to none if all are converted already."
    )
    return Question(text, f"exchange_rate.{code}", ())
