"""Choose a function by the class of a result, without importing every study to name its class."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from trimpi.studies.result import Findings

Value = TypeVar("Value")
Function = TypeVar("Function", bound=Callable[..., Any])


class Dispatch(Generic[Value]):
    """As `functools.singledispatch`, for annotations that are left as text."""

    def __init__(self, default: Callable[[Findings], Value]) -> None:
        self._functions: dict[str, Callable[[Any], Value]] = {"object": default}

    def register(self, function: Function) -> Function:
        """Use a function for the class that its argument `result` is annotated with."""
        self._functions[function.__annotations__["result"]] = function
        return function

    def __call__(self, result: Findings) -> Value:
        names = (kind.__name__ for kind in type(result).__mro__)
        return self._functions[next(filter(self._functions.__contains__, names))](result)
