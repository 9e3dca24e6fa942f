// Numbers and names as text.

export const NONE = "–";
export const EXPLORE =
  "To walk the whole game, run: python scripts/explore.py RUN, where RUN is this run's folder.";
// A probability of up to this size is a rounding error.
export const DUST_OF_ONE = 1e-14;
const UNITS = [["days", 86400], ["h", 3600], ["min", 60], ["s", 1]];

export function figure(value, digits = 3) {
  if (value == null) return NONE;
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 10 ** Math.max(digits, 6))) {
    return value.toExponential(digits - 1).replace(/\.?0+e/, "e");
  }
  return String(Number(value.toPrecision(digits)));
}

// A figure that reads 0 if it is no larger than `dust`, a rounding error.
export function amount(value, dust, digits = 3) {
  return figure(value != null && Math.abs(value) <= dust ? 0 : value, digits);
}

export function percent(share) {
  return share == null ? NONE : `${(100 * share).toFixed(1).replace(/^-0\.0$/, "0.0")}%`;
}

// A NashConv as the exploitability that poker players quote.
export function ofPot(nashConv, { pot, pot_in_prizes: worth }) {
  return `${figure((50 * nashConv) / (worth ?? pot))}% of the pot${worth ? "'s worth" : ""}`;
}

// An amount of chips in thousandths of the big blind.
export function inMbb(chips, bigBlind) {
  return `${figure((1000 * chips) / bigBlind)} mbb`;
}

export function oneLine(state) {
  return String(state).trim().replaceAll("\n", " ⏎ ");
}

export function count(value) {
  return value == null ? NONE : value.toLocaleString("en-US");
}

export function duration(seconds) {
  if (seconds == null) return NONE;
  const [unit, size] = UNITS.find(([, size]) => seconds >= (size > 1 ? 2 * size : 0.1)) ??
    ["ms", 1e-3];
  return `${figure(seconds / size, 2)} ${unit}`;
}

// A result's status, such as "time limit".
export function statusText(status) {
  return status === "precision_limit" ? "limit of precision" : status.replaceAll("_", " ");
}

// A heading for a column of a spot's CSV file, such as "OOP EV".
export function headingOf(column) {
  return column.replace(/^(oop|ip)/, (seat) => seat.toUpperCase()).replace(/ ev$/, " EV");
}
