"""Record what NumPy code computes, by running it once on symbols in place of arrays.

A symbol stands for one number, for an array `[infosets]`, or for an array `[actions, infosets]`.
The record is a graph of `Node`s, which `codegen` turns into vector instructions.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

SCALAR, PER_SET, PER_ACTION = range(3)  # the ranks
COMPARISONS = {"greater": ">", "less": "<", "greater_equal": ">=", "less_equal": "<="}
COMPARISONS |= {"equal": "==", "not_equal": "!="}
_ARITHMETIC = ("add", "subtract", "multiply", "divide", "negative", "maximum", "minimum")
FUNCTIONS = {"absolute": "fabs", "sqrt": "sqrt", "exp": "exp", "log": "log", "power": "pow"}
FUNCTIONS |= {"floor": "floor"}
_LOGIC = {"logical_and": "and", "bitwise_and": "and", "logical_or": "or", "bitwise_or": "or"}
_LOGIC |= {"logical_not": "not", "invert": "not"}


class UntraceableError(Exception):
    """The code does something that a graph cannot hold. The message says what, and the remedy."""


@dataclass(frozen=True, eq=False)
class Node:
    """One operation. `detail` is a constant's value or a load's place."""

    op: str
    rank: int
    args: tuple["Node", ...] = ()
    detail: Any = None

    @property
    def is_mask(self) -> bool:
        return self.op in COMPARISONS or self.op in _LOGIC.values()


def in_order(roots: Iterable[Node]) -> list[Node]:
    """List the nodes that the roots depend on, each after its arguments."""
    found: dict[Node, None] = {}
    stack = [(node, False) for node in reversed(list(roots))]
    while stack:
        node, is_ready = stack.pop()
        if is_ready:
            found.setdefault(node)
        elif node not in found:
            stack += [(node, True), *((each, False) for each in reversed(node.args))]
    return list(found)


def _node(op: str, *args: Node) -> Node:
    return Node(op, max(each.rank for each in args), args)


def number(value: Any) -> Node:
    """Return the node of a symbol or of a plain number. A truth value counts as 0 or 1."""
    if isinstance(value, Symbol):
        node = value.node
        return _node("where", node, number(1), number(0)) if node.is_mask else node
    if np.ndim(value):
        raise UntraceableError("it uses an array that is not its own; set that up in __init__")
    return Node("constant", SCALAR, detail=float(value))


def _mask(value: Any) -> Node:
    is_mask = isinstance(value, Symbol) and value.node.is_mask
    return value.node if is_mask else _node("not_equal", number(value), number(0))


def _elementwise(name: str, *values: Any) -> Node:
    if name in _LOGIC:
        return _node(_LOGIC[name], *map(_mask, values))
    if name == "square" or (name == "power" and number(values[1]).detail == 2):
        return _elementwise("multiply", values[0], values[0])
    if name == "floor_divide":
        return _node("floor", _elementwise("divide", *values))
    if name == "remainder":
        whole = Symbol(_elementwise("floor_divide", *values))
        return number(values[0] - whole * values[1])
    if name not in (*_ARITHMETIC, *COMPARISONS, *FUNCTIONS):
        raise _unknown(name)
    return _node(name, *map(number, values))


def _unknown(name: str) -> UntraceableError:
    return UntraceableError(
        f"it uses {name}; keep to arithmetic, comparisons, where, maximum, minimum, clip, abs, "
        "floor, sqrt, exp and log, and to sum, mean, max and min over axis 0"
    )


class Symbol(NDArrayOperatorsMixin):
    """A stand-in for an array. As with an array, an operation in place changes it for all."""

    def __init__(self, node: Node) -> None:
        self.node = node

    def __array_ufunc__(self, ufunc: Any, method: str, *values: Any, **more: Any) -> "Symbol":
        (target,) = more.pop("out", [None])
        if method != "__call__" or more:
            raise _unknown(f"{ufunc.__name__} with {next(iter(more), method)}")
        result = Symbol(_elementwise(ufunc.__name__, *values))
        if target is None or target.node.rank == SCALAR:  # a plain number never changes
            return result
        target[:] = result
        return target

    def __array_function__(self, function: Any, _types: Any, values: Any, named: Any) -> "Symbol":
        name, (first, *rest) = function.__name__.replace("am", "m"), values
        if name == "where" and len(rest) == 2:
            return Symbol(_node(name, _mask(first), *map(number, rest)))
        if name in ("zeros_like", "ones_like"):
            return Symbol(Node("spread", first.node.rank, (number(name == "ones_like"),)))
        return getattr(first, name)(*rest, **named)

    def _reduced(self, op: str, axis: int | None) -> "Symbol":
        if axis != 0 or self.node.rank != PER_ACTION:
            raise UntraceableError(f"its {op} is not over the actions; give it axis=0")
        return Symbol(Node(op, PER_SET, (number(self),)))

    def sum(self, axis: int | None = None, keepdims: bool = False) -> "Symbol":
        return self._reduced("sum", axis)

    def max(self, axis: int | None = None, keepdims: bool = False) -> "Symbol":
        return self._reduced("max", axis)

    def min(self, axis: int | None = None, keepdims: bool = False) -> "Symbol":
        return self._reduced("min", axis)

    def mean(self, axis: int | None = None, keepdims: bool = False) -> Any:
        return self.sum(axis) / self.shape[0]

    def clip(self, min: Any = None, max: Any = None) -> Any:
        raised = self if min is None else np.maximum(self, min)
        return raised if max is None else np.minimum(raised, max)

    def copy(self) -> "Symbol":
        return Symbol(self.node)

    @property
    def shape(self) -> tuple[Any, None]:
        """The number of actions, as a symbol. That of the information sets cannot be known."""
        if self.node.rank != PER_ACTION:
            raise _unknown("the shape of an array without actions")
        return Symbol(Node("actions", PER_SET)), None

    def __getitem__(self, index: Any) -> "Symbol":
        if index != 0 or self.node.rank != PER_ACTION:
            raise UntraceableError("it indexes an array, other than by [0]; use np.where")
        return self._reduced("first", 0)

    def __setitem__(self, index: Any, value: Any) -> None:
        node, rank = number(value), self.node.rank
        if isinstance(index, Symbol) or index not in (slice(None), ...) or node.rank > rank:
            raise UntraceableError("it sets a part of an array; use np.where")
        self.node = node if node.rank == rank else Node("spread", rank, (node,))

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("_") else _unknown(name)

    def __bool__(self) -> NoReturn:
        raise UntraceableError("it branches on a value; use np.where")

    def __float__(self) -> NoReturn:
        raise UntraceableError("it needs a plain number; use NumPy's functions, not those of math")

    def __len__(self) -> NoReturn:
        raise UntraceableError("it loops over an array or takes its len; use shape[0] and axis=0")

    __iter__, __int__, __index__ = __len__, __float__, __float__


def snapshot(value: Any) -> Any:
    """Return a symbol as it is now, whatever is done to it later. An array is not copied."""
    return value.copy() if isinstance(value, Symbol) else value


def reduction(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function from `[actions, infosets]` to `[infosets]` one node, under its own name."""

    @wraps(function)
    def traceable(*values: Any) -> Any:
        if any(isinstance(each, Symbol) for each in values):
            return Symbol(Node(function.__name__, PER_SET, tuple(map(number, values))))
        return function(*values)

    return traceable
