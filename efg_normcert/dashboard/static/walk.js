// Where the explorer is, and how it moves. The address names the place, so a link leads there.

import { el } from "./parts.js";

export const STATUS = el("p", { id: "status", role: "status", class: "soft" });
// `solved` has the lengths of `path` at which the rest of the hand was solved again.
export const here = { path: [], solved: [], point: null, isMoving: false };

function queryOf({ path, solved }) {
  return new URLSearchParams({
    path: JSON.stringify(path),
    ...(solved.length ? { solved: JSON.stringify(solved) } : {}),
  });
}

// The place that the address names, or null if it is damaged.
export function linkedPlace() {
  const fields = new URLSearchParams(location.hash.slice(1));
  try {
    const place = {
      path: JSON.parse(fields.get("path") ?? "[]"),
      solved: JSON.parse(fields.get("solved") ?? "[]"),
    };
    return Array.isArray(place.solved) ? place : null;
  } catch {
    return null;
  }
}

export async function ask(route, place = here, method = "GET") {
  try {
    return await (await fetch(`${route}?${queryOf(place)}`, { method })).json();
  } catch {
    return { problem: "the server does not answer; start explore again, with the same --port" };
  }
}

// A new solve holds only from where it began.
export function go(path, solved = here.solved) {
  const shared = path.findIndex((step, depth) => step !== here.path[depth]);
  const kept = solved.filter((length) => length <= (shared < 0 ? path.length : shared));
  const hash = `#${queryOf({ path, solved: kept })}`;
  here.isMoving = true;
  if (location.hash === hash) dispatchEvent(new Event("hashchange"));
  else location.hash = hash;
}

export function play(action) {
  go([...here.path, here.point.view === "spot" ? here.point.actions[action] : action]);
}

export function back() {
  if (here.path.length) go(here.path.slice(0, -1));
}

export async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
    STATUS.textContent = `${what} is copied.`;
  } catch {
    STATUS.textContent = `${what} could not be copied; select it instead.`;
  }
}
