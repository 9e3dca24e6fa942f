"""The keywords of the public functions, with their types, for editors and for `help`."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypedDict, TypeVar, get_args

from efg_normcert.minimizers.protocol import MinimizerFactory

Function = TypeVar("Function", bound=Callable[..., Any])


class LoadKeywords(TypedDict, total=False):
    """The fields of `LoadOptions`."""

    max_nodes: int | float | None
    max_depth: int | None
    max_memory: float | None
    workers: int | None
    scheduler: str | None
    cache: bool | None
    recall: bool | None
    keys: str | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    labels: str | None
    skip_rows: int | None
    sheet: str | int | None
    summaries: str | None
    payoffs: str | None
    isomorphism: bool | None
    walker: str | None


class LimitKeywords(LoadKeywords, total=False):
    """The fields of `LoadOptions`, and the settings that `diagnose` takes."""

    target: float | str | None
    max_iterations: int | float | None
    max_seconds: float | None
    engine: str | None
    threads: int | None


class SolveKeywords(LimitKeywords, total=False):
    """All keywords of a solve."""

    algorithm: str | MinimizerFactory | None
    param: Mapping[str, Any] | None
    start: Any
    schedule: str | None
    updates: str | None
    alpha: float | None
    beta: float | None
    gamma: float | None
    restarts: bool | None
    finish: bool | None
    refine: bool | None
    exact: bool | None
    precision: int | str | None
    qre: float | None
    qre_form: str | None
    seed: int | None


def parted(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part keywords into the settings of the solve and the options of loading."""
    loading = {name: own for name, own in keywords.items() if name in LoadKeywords.__annotations__}
    return {name: own for name, own in keywords.items() if name not in loading}, loading


def spelled_out(function: Function) -> Function:
    """List each key of a function's `**keywords: Unpack[...]` in the signature for `help`."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    kinds = get_args(rest.annotation)[0].__annotations__
    # The settings come before the options of loading.
    for name in sorted(kinds, key=lambda name: name in LoadKeywords.__annotations__):
        named.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kinds[name]
            )
        )
    function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
    return function
