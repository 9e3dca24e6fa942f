"""How likely the deal and the other player are to lead to each hand's decision."""

from typing import Any, NamedTuple

from efg_normcert.holdem.kernels.tables import (
    BEYOND,
    CARD,
    COLUMN,
    OTHER_CARD,
    STRENGTH,
    Tables,
)
from efg_normcert.holdem.kernels.terminals import field_of
from efg_normcert.holdem.kernels.walk import Choice
from efg_normcert.simd.jit import inlined, routine, stay_apart
from efg_normcert.simd.lanes import WIDE, Lanes, item, put
from efg_normcert.simd.wide import filled, halving_sum, read


class Hands(NamedTuple):
    """The parts of `Tables` that say which hands can meet."""

    held: Any
    met: Any
    weights: Any
    chances: Any
    by_card: int  # as in `Places`
    cards: int

    @classmethod
    def of(cls, tables: Tables) -> "Hands":
        places = tables.places.by_card, tables.places.cards
        return cls(tables.held, tables.met, tables.weights, tables.chances, *places)


@inlined
def _reach(hands: Hands, choice: Choice, column: int, space: Any) -> float:
    """Return the reach of one of the other's slots, times its weight in their range."""
    slot = column // WIDE
    if slot >= choice.other_slots:
        return 0.0
    return item(space, choice.other_reach + slot) * item(hands.weights, choice.other_held + slot)


@routine
def others_reach(hands: Hands, choice: Choice, space: Any) -> None:
    """Leave each slot's in the row of the choice's value, from which the rule's pass reads it."""
    stay_apart()
    for card in range(hands.cards):
        put(space, hands.by_card + WIDE * card, 0.0)
    total, hand = 0.0, choice.other_met
    while field_of(hands.met, hand, STRENGTH) < BEYOND:
        reach = _reach(hands, choice, field_of(hands.met, hand, COLUMN), space)
        for field in (CARD, OTHER_CARD):
            at = hands.by_card + field_of(hands.met, hand, field)
            put(space, at, item(space, at) + reach)
        total, hand = total + reach, hand + 1
    for slot in range(choice.slots):
        own = choice.held + slot
        # The same hand of the other's has both cards, and is taken off twice below.
        unblocked = total + _reach(hands, choice, field_of(hands.held, own, COLUMN), space)
        for field in (CARD, OTHER_CARD):
            unblocked -= item(space, hands.by_card + field_of(hands.held, own, field))
        put(space, choice.value + slot, max(unblocked, 0.0) * item(hands.chances, own))


@inlined
def range_reach(chances: Any, choice: Choice, space: Any) -> Lanes:
    """Return the share of the other's range on this board that plays to here, in every lane."""
    arrived = dealt = filled(space, 0.0)
    for at in range(0, choice.other_slots, WIDE):
        chance = read(chances, choice.other_held + at)
        arrived, dealt = arrived + chance * read(space, choice.other_reach + at), dealt + chance
    whole = halving_sum(dealt)
    return filled(space, halving_sum(arrived) / whole if whole > 0.0 else 0.0)
