// The top of the explorer: what its policy is, and whether the run has gone on since.

import { badge, DATA, el } from "./parts.js";
import { count, figure, inMbb, ofPot, statusText } from "./text.js";
import { ask } from "./walk.js";

const { document } = globalThis;
const POLL_MILLISECONDS = 3000;

function measureOf({ aim, pot, pot_in_prizes, big_blind }) {
  const inBlinds = big_blind && aim.is_gap;
  const size = (value) => {
    if (inBlinds) return inMbb(value / DATA.players.length, big_blind);
    return pot ? ofPot(value, { pot, pot_in_prizes }) : figure(value);
  };
  const target = aim.target ? `the target is ${size(aim.target)}` : "it has no target";
  return `Its ${pot || inBlinds ? "exploitability" : aim.measure} is ${
    size(aim.reached)
  }, and ${target}.`;
}

export function standingLine(standing) {
  const line = (...parts) => el("p", { id: "standing" }, ...parts);
  if (!standing) {
    return line(badge("no result", "bad"), "This folder does not say how good its policy is.");
  }
  const { aim, status } = standing;
  const what = `a ${aim.noun}${aim.detail ? ` (${aim.detail})` : ""}${
    standing.locked_infosets ? " of the locked game" : ""
  }`;
  if (standing.exact_values) {
    return line(
      badge("exact", "good"),
      `This is ${what} in fractions, with a NashConv of exactly 0. Its values are ${
        standing.exact_values.join(" and ")
      }.`,
    );
  }
  const isReached = status === "converged";
  const sentences = [
    isReached
      ? `This is ${what}, to within its target.`
      : `The run stopped short of ${what}: ${statusText(status)}, after ${
        count(standing.iterations)
      } iterations.`,
    measureOf(standing),
    !aim.is_gap && `It is no Nash equilibrium: its NashConv is ${figure(standing.nash_conv)}.`,
    standing.refined && "Its play off the path is refined.",
  ];
  return line(
    isReached ? badge(aim.noun, "good") : badge("stopped short", "bad"),
    sentences.filter(Boolean).join(" "),
  );
}

// A notice that appears when the run is resumed.
export function newsLine() {
  const node = el("p", { id: "news", class: "notice", role: "alert", hidden: "" });
  const listen = async () => {
    const { news, problem } = document.hidden ? { problem: true } : await ask("news");
    if (!problem && (news ?? "") !== node.textContent) {
      node.hidden = !news;
      node.textContent = news;
    }
    setTimeout(listen, POLL_MILLISECONDS);
  };
  listen();
  return node;
}
