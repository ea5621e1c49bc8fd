"""Any failure in plain words, since nobody sees a traceback from a spreadsheet."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from atrp_xl.errors import InputError

# Excel turns a whole array into #VALUE! if one of its texts is longer.
LONGEST_TEXT = 255


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError("There is not enough memory. Try fewer simulations.") from error
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(
            f"This is a fault in atrp-xl, not in your input. Please report it: {error!r} "
            f"in {Path(place.filename).name}, line {place.lineno}."
        ) from error
