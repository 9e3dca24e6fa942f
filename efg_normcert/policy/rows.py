"""One information set's probabilities, from actions that a user gave by id or by label."""

import math
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from efg_normcert.sources.tables.numbers import number
from efg_normcert.support.errors import InputError, quoted, suggestion

_SUM_SLACK = 1e-5  # rows rounded to six decimals, or kept in float32
_MOST_ROUNDING = 0.02  # six sixths, each written as 0.17
ID, LABEL = "id:", "label:"


def row_of(given: Any, actions: list[int], names: list[str], saved: bool) -> list[float]:
    """Check and normalise one row. `saved` says that the row is from a file of our own."""
    try:
        entries = dict(given)
    except (TypeError, ValueError):
        raise InputError("expected {action: probability}") from None
    row, seen = [0.0] * len(actions), set()
    places = _places(list(entries), actions, names, saved)
    for (action, written), place in zip(entries.items(), places, strict=True):
        share = _probability(action, written)
        if place is None and share == 0 and _id_of(action) is not None:
            continue
        if place is None or place in seen:
            legal = ", ".join(f"{a} {quoted(n)}" for a, n in zip(actions[:12], names, strict=False))
            if place is not None:
                fault = "given twice"
            elif action in names:
                fault = "the label of several"
            else:
                fault = "illegal" + suggestion(str(action), names[:2000])
            raise InputError(f"action {quoted(action)} is {fault}; the legal actions are {legal}")
        row[place] = share
        seen.add(place)
    total = math.fsum(row)
    if abs(total - 1) > _SUM_SLACK + _rounding(row):
        raise InputError(f"the probabilities sum to {total:.9g}; make them sum to 1")
    return [share / total for share in row]


def row_as_given(given: Any, actions: list[int], names: list[str], saved: bool) -> list[Any]:
    """Check one row, and return its probabilities as they were written."""
    row_of(entries := dict(given), actions, names, saved)
    placed = dict(zip(_places(list(entries), actions, names, saved), entries.values(), strict=True))
    return [placed.get(place, 0) for place in range(len(actions))]


def _rounding(row: list[float]) -> float:
    """Return how far the sum can be from 1 if the row was rounded, as thirds are to 0.33."""
    for places in range(2, 6):
        if all(abs(round(share, places) - share) < 1e-12 for share in row):
            return min(sum(share > 0 for share in row) * 10.0**-places / 2, _MOST_ROUNDING)
    return 0.0


def _id_of(key: Any) -> int | None:
    if isinstance(key, Integral):
        return int(key)
    return int(key) if isinstance(key, str) and key.isdecimal() and len(key) < 20 else None


def _places(keys: list[Any], actions: list[int], names: list[str], saved: bool) -> list[int | None]:
    """Each key's place among the actions. A row is all ids or all labels, if only one fits it."""
    id_places: dict[int | None, int] = {action: place for place, action in enumerate(actions)}
    by_id = [id_places.get(_id_of(key)) for key in keys]
    whole = saved and len(keys) == len(actions) and None not in by_id
    if whole or not any(isinstance(key, str) for key in keys):
        return by_id
    label_places: dict[str, int | None] = {}
    for place, name in enumerate(names):
        label_places[name] = None if name in label_places else place
    by_label = [label_places.get(key) for key in keys]
    if (None in by_id) != (None in by_label):
        return by_label if None in by_id else by_id

    places: list[int | None] = []
    for key, as_id, as_label in zip(keys, by_id, by_label, strict=True):
        if as_id is not None and as_label is not None and as_id != as_label:
            raise InputError(
                f"{quoted(key)} is the label of one action and the id of another, "
                f"{quoted(names[as_id])}; write {quoted(LABEL + key)} or {quoted(ID + key)}"
            )
        if as_id is not None or as_label is not None or not isinstance(key, str):
            places.append(as_label if as_id is None else as_id)
        elif key.startswith(ID):
            places.append(id_places.get(_id_of(key.removeprefix(ID))))
        else:
            places.append(label_places.get(key.removeprefix(LABEL)))
    return places


def _probability(action: Any, written: Any) -> float:
    share = number(written, "point") if isinstance(written, str) else written
    if isinstance(share, Real) and not isinstance(share, bool):
        with suppress(OverflowError):
            if 0 <= float(share) <= 1 + _SUM_SLACK:
                return float(share)
    raise InputError(
        f"action {quoted(action)} has probability {quoted(written)}; give a number from 0 to 1"
    )
