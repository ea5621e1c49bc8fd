"""What it takes to declare a formula. Its wrappers, help, self-test and reference follow."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from atrp_udfs.arguments import ARGUMENTS, Argument


@dataclass(frozen=True)
class Formula:
    name: str
    help: str
    arguments: tuple[Argument, ...]
    compute: Callable[..., Any]
    spills: bool

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Formula":
        """A function gives its name, its arguments' names and, as its docstring, its help."""
        signature = inspect.signature(function)
        arguments = tuple(
            replace(ARGUMENTS[each.name], optional=each.default is not each.empty)
            for each in signature.parameters.values()
        )
        explained = " ".join((function.__doc__ or "").split())
        spills = signature.return_annotation is not float
        return cls(function.__name__.upper(), explained, arguments, function, spills)

    @property
    def signature(self) -> str:
        names = (f"[{each.name}]" if each.optional else each.name for each in self.arguments)
        return f"{self.name}({', '.join(names)})"

    @property
    def example(self) -> str:
        """A call, with no "=", that works in the self-test workbook."""
        return f"{self.name}({','.join(each.example_text for each in self.arguments)})"

    @property
    def basic_parameters(self) -> str:
        """The arguments as VBA and LibreOffice Basic declare them."""
        return ", ".join("Optional " * each.optional + each.basic_name for each in self.arguments)
