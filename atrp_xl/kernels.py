"""The one way numba kernels are declared: cached, and announced when they must be compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from atrp_xl.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """numba.njit, without the GIL, and cached in the user's cache folder."""

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
        dispatcher._cache = KernelCache(function)
        return cast(Function, dispatcher)

    return decorate
