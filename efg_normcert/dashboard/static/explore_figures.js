// Figures of some hands of a range.

import { NONE } from "./text.js";
import { here } from "./walk.js";

// An amount, to about a ten-thousandth of the pot.
export function chips(value) {
  const pot = here.point.pot_in_prizes ?? here.point.pot;
  const decimals = Math.min(8, Math.max(1, 4 - Math.floor(Math.log10(pot))));
  return value == null ? NONE : (Number(value.toFixed(decimals)) + 0).toFixed(decimals);
}

// The mean over some hands by how likely each is here, or plainly if none of them comes here.
export function meanOf(hands, places, values) {
  const known = places.filter((hand) => values[hand] != null);
  const total = known.reduce((sum, hand) => sum + hands.chances[hand], 0);
  const share = (hand) => (total ? hands.chances[hand] / total : 1 / known.length);
  return known.length ? known.reduce((sum, hand) => sum + values[hand] * share(hand), 0) : null;
}

export function combosOf(hands, places, shares = null) {
  return places.reduce((sum, hand) => sum + hands.weights[hand] * (shares ? shares[hand] : 1), 0);
}
