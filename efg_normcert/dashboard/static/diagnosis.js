// What `diagnose` found: its words, and the slow information sets.

import { el, soft } from "./parts.js";
import { table } from "./tables.js";
import { count, figure, oneLine, percent } from "./text.js";

const COLUMNS = [["Player"], ["Slow information set", "state"], ["Share", "number"], [
  "Own reach",
  "number",
], ["Regret norm", "number"]];

export class DiagnosisCard {
  node = el("section", { class: "card wide", id: "diagnosis" });

  draw(view) {
    const parts = view.runs.flatMap(({ diagnosis, player_names }, index) => {
      if (!diagnosis) return [];
      const when = (
        iteration,
      ) => (iteration == null ? "have not frozen" : `froze at iteration ${count(iteration)}`);
      const figures = [
        `Decay of ln NashConv in an iteration: ${figure(diagnosis.predicted_rate)} predicted, ${
          figure(diagnosis.observed_rate)
        } observed.`,
        `The supports ${when(diagnosis.freeze_iteration)}, and the regret norms ${
          when(diagnosis.norm_freeze_iteration)
        }.`,
      ];
      const rows = diagnosis.slow_infosets.map((set) => [
        player_names[set.player] ?? String(set.player),
        oneLine(set.state),
        percent(set.share),
        figure(set.own_reach),
        figure(set.regret_norm),
      ]);
      return [
        el("h2", {}, view.single ? "Diagnosis" : `Diagnosis of ${view.labels[index]}`),
        soft(figures.join(" ")),
        el("p", {}, `${diagnosis.reason} ${diagnosis.advice}`),
        ...(rows.length ? [el("div", { class: "scroll" }, table(COLUMNS, rows))] : []),
      ];
    });
    this.node.hidden = !parts.length;
    this.node.replaceChildren(...parts);
  }
}

// Against seconds, the line goes on at the run's mean pace.
export function predictedLine(view, run) {
  const line = run.diagnosis?.predicted_line ?? [];
  const { iteration, seconds } = run.columns;
  const place = (time) => {
    if (view.x === "iteration") return time;
    const row = Math.max(0, iteration.findLastIndex((each) => each <= time));
    return seconds[row] + ((time - iteration[row]) * seconds.at(-1)) / iteration.at(-1);
  };
  return { x: line.map(([time]) => place(time)), y: line.map(([, gap]) => gap) };
}
