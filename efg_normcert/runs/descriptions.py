"""The description in a trace's header, and one for a trace or a result that has none."""

from typing import Any

from efg_normcert.engine.conditional import Logit
from efg_normcert.methods.aims import QRE, Nash
from efg_normcert.methods.protocol import Row, Series
from efg_normcert.solver.description import AimText, Description
from efg_normcert.support.validation import are_numbers

# All that a run could have before it described itself.
_ITERATES = {
    "last": Series("last iterate", is_played=True),
    "average": Series("average", is_played=True),
    "lp": Series("LP finish"),
    "homotopy": Series("homotopy's point"),
}
_ESTIMATES = {"lp": "LP's duality gap"}
_DUST_OF_RANGE, _MOST_DUST = 1e-14, 1e-12
_MOST_PLAYERS = 1000


def stored_description(stored: Any) -> Description | None:
    """Read what `Description.to_dict` gave, or return None if it is damaged."""
    try:
        aim = AimText(**{name: stored["aim"][name] for name in AimText.__annotations__})
        iterates = {
            name: Series(own["label"], bool(own["is_played"]))
            for name, own in stored["iterates"].items()
        }
        title, players, estimates = stored["title"], [*stored["players"]], {**stored["estimates"]}
        found = Description(title, players, stored["dust"], aim, iterates, estimates)
    except (KeyError, TypeError, AttributeError):
        return None
    texts = [title, *players, aim.noun, aim.detail, aim.measure, aim.field, aim.column]
    texts += [*estimates.values(), *(own.label for own in iterates.values())]
    is_sound = all(isinstance(text, str) for text in texts) and are_numbers(
        [aim.target, found.dust]
    )
    return found if is_sound and players else None


def inferred_description(facts: Row, players: int) -> Description:
    """Describe a run by its header or its result, and by how many players its figures show."""
    if facts.get("player_count") in range(1, _MOST_PLAYERS):
        players = int(facts["player_count"])
    names = ["OOP", "IP"] if facts.get("pot") else [f"player {at}" for at in range(players)]
    dust = min(_DUST_OF_RANGE * (facts.get("payoff_range") or 0.0), _MOST_DUST)
    return Description("", names, dust, _aim(facts), _ITERATES, _ESTIMATES)


def _aim(facts: Row) -> AimText:
    settings = facts["settings"] if isinstance(facts.get("settings"), dict) else {}
    rationality, target = settings.get("qre"), settings.get("target")
    if rationality is None or not are_numbers([rationality, target]):
        return AimText.of(Nash(), facts.get("target"))
    form = settings.get("qre_form") or ("reduced" if facts.get("algorithm") == "mmd" else "agent")
    return AimText.of(QRE(Logit(rationality, form)), QRE.TARGET if target is None else target)
