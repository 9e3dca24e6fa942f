// A card with a Plotly plot, and the parts of a plot's layout.

import { el, GREY, INK, soft } from "./parts.js";

const { document } = globalThis;

// Plotly takes a second to start, so it is only run once a plot needs it.
function plotly() {
  if (!globalThis.Plotly) {
    document.head.append(el("script", {}, document.getElementById("plotly").textContent));
  }
  return globalThis.Plotly;
}
// Plotly reads a little HTML in names and titles, so users' text goes through this.
export function plotText(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export function axis(title, type = "log", more = {}) {
  // Ticks between the powers of ten are written in full, or 0.4 would read "4".
  const log = { exponentformat: "e", nticks: 5, minorloglabels: "complete" };
  return {
    title: { text: title, standoff: 6 },
    type,
    gridcolor: "#eceff3",
    zeroline: false,
    automargin: true,
    ticklabelstandoff: 4,
    ...(type === "log" ? log : {}),
    ...more,
  };
}

// A dashed line across the whole plot.
export function guide(value, label, vertical = false) {
  const span = vertical
    ? { x0: value, x1: value, yref: "paper", y0: 0, y1: 1 }
    : { y0: value, y1: value, xref: "paper", x0: 0, x1: 1 };
  const line = { color: GREY, width: 1, dash: "dash" };
  return { type: "line", ...span, line, name: label, showlegend: true };
}

// A titled plot with export buttons. Drawing it again keeps the reader's zoom.
export class PlotCard {
  subject = ""; // what the plot is of, for the title of a saved picture

  constructor(id, title, wide = false) {
    this.title = title;
    this.plot = el("div", { class: "plot", id });
    this.note = soft();
    this.buttons = ["svg", "png"].map((format) => {
      const name = format.toUpperCase();
      return el("button", {
        onclick: () => this.save(format),
        "aria-label": `Save ${title} as ${name}`,
      }, name);
    });
    const bar = el("div", { class: "bar" }, el("h2", {}, title), ...this.buttons);
    this.node = el(
      "section",
      { class: wide ? "card wide" : "card", id: `${id}-card` },
      bar,
      this.note,
      this.plot,
    );
  }

  // A card with no point to draw is left out, unless it has something to say `otherwise`.
  draw(traces, layout, note, otherwise = null) {
    const isEmpty = !traces.some((trace) => trace.x.some((x) => x != null));
    this.node.hidden = isEmpty && !otherwise;
    this.note.textContent = isEmpty ? otherwise : note;
    for (const part of [this.plot, ...this.buttons]) part.hidden = isEmpty;
    if (isEmpty) return;
    const shared = {
      margin: { l: 10, r: 10, t: 10, b: 10 },
      font: { family: "system-ui, sans-serif", size: 12, color: INK },
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", maxheight: 0.3 },
      showlegend: true,
      hovermode: "closest",
      hoverlabel: { namelength: -1 },
      uirevision: "kept",
    };
    const config = { responsive: true, displayModeBar: false, doubleClick: "autosize" };
    plotly().react(this.plot, traces, { ...shared, ...layout }, config);
  }

  // Call this when the card's width has changed and the window's has not.
  fit() {
    if (this.plot.data && this.plot.offsetParent) plotly().Plots.resize(this.plot);
  }

  save(format) {
    const text = plotText([this.title, this.subject].filter(Boolean).join(": "));
    const size = Math.max(9, Math.min(16, 1700 / text.length));
    const title = {
      text,
      font: { size },
      x: 0.01,
      y: 0.98,
      yanchor: "top",
      yref: "container",
      automargin: true,
    };
    const picture = { data: this.plot.data, layout: { ...this.plot.layout, title } };
    const scale = format === "png" ? 2 : 1;
    plotly().downloadImage(picture, {
      format,
      filename: this.plot.id,
      width: 1000,
      height: 560,
      scale,
    });
  }
}
