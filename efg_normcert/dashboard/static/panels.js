// One iterate of many runs, as in the figure of a paper: a panel for each game, a line for each algorithm.

import { algorithmLabelsOf } from "./headline.js";
import { colourOf, el } from "./parts.js";
import { axis, PlotCard, plotText } from "./plot_card.js";
import { positive, timeAxis } from "./series.js";

const DASHES = ["solid", "dash", "dashdot", "dot"];
const COLOURS_PER_DASH = 7;

// The iterates that some of the runs played, as [column, label] pairs.
export function iteratesOf(runs) {
  const isChecked = (run, { column }) => run.columns[column].some((gap) => gap != null);
  const played = runs.filter((run) => run.aim.is_gap)
    .flatMap((run) => run.series.filter((each) => each.is_played && isChecked(run, each)));
  return [...new Map(played.map(({ column, label }) => [column, label]))];
}

export class Panels {
  node = el("div", { class: "cards wide", id: "panels" });
  cards = new Map(); // by game

  // Draw the iterate in the column `view.iterate`.
  draw(view) {
    const label = new Map(iteratesOf(view.runs)).get(view.iterate);
    const runs = view.runs.filter((run) => run.aim.is_gap);
    const labels = algorithmLabelsOf(runs);
    const kinds = [...new Set(labels)];
    const games = [...new Set(runs.map((run) => run.game))];
    for (const game of games) {
      if (!this.cards.has(game)) {
        this.cards.set(
          game,
          new PlotCard(`panel-${this.cards.size + 1}`, game, games.length === 1),
        );
        this.node.append(this.cards.get(game).node);
      }
      const lines = runs.flatMap((run, index) => {
        const kind = kinds.indexOf(labels[index]);
        const line = {
          color: colourOf(kind),
          dash: DASHES[Math.floor(kind / COLOURS_PER_DASH) % DASHES.length],
        };
        const style = {
          mode: "lines+markers",
          line,
          marker: { size: 3 },
          hovertemplate: "%{x:.4~g}, %{y:.3~e}",
        };
        return run.game === game
          ? [{ ...positive(view, run, view.iterate), name: plotText(labels[index]), ...style }]
          : [];
      });
      const absent = lines.filter((line) => !line.x.length).length;
      const note = `Exact checks of the ${label}, joined by lines. Gaps of 0 are left out` +
        (absent ? `, and so are the runs that have no such iterate.` : ".");
      const card = this.cards.get(game);
      card.subject = label;
      card.draw(
        lines,
        { xaxis: timeAxis(view), yaxis: axis(plotText(`NashConv of the ${label}`)) },
        note,
      );
    }
  }
}
