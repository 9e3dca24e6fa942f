"""One labelled matrix, written in each of the forms in which people save tables."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

WORDS = ["Rock", "Paper", "Fold", "Call", "Raise", "Left", "Up", "Hawk", "Dove", "Wait", "Über"]
LABELS = {
    "words": lambda draws, count: draws.choice(WORDS, count, replace=False).tolist(),
    "series": lambda draws, count: [f"s{at + 1}" for at in range(count)],
    "phrases": lambda draws, count: [f"Bet {10 * at + 10}" for at in range(count)],
    "from 0": lambda draws, count: list(range(count)),
    "from 1": lambda draws, count: list(range(1, count + 1)),
    "years": lambda draws, count: list(range(2020, 2020 + count)),
    "stakes": lambda draws, count: [10, 20, 50, 100, 200, 500, 1000][:count],
    "shares": lambda draws, count: [f"{25 * at + 25}%" for at in range(count)],
    "splits": lambda draws, count: [f"({at},{count - 1 - at})" for at in range(count)],
}
PAYOFFS = {
    "whole": lambda draws, shape: draws.integers(-9, 10, shape),
    "decimal": lambda draws, shape: draws.normal(size=shape).round(2),
    "chance": lambda draws, shape: draws.random(shape).round(2),
}


def random_table(draws, least=2):
    shape = draws.integers(least, 7, 2)
    kinds = [draws.choice(list(LABELS)) for _ in shape]
    rows, columns = (LABELS[kind](draws, count) for kind, count in zip(kinds, shape, strict=True))
    return pd.DataFrame(PAYOFFS[draws.choice(list(PAYOFFS))](draws, shape), rows, columns)


def lines(rows, between=",", before="", after=""):
    return "".join(before + between.join(map(str, row)) + after + "\n" for row in rows)


def markdown(table):
    rows = [["", *table.columns], ["---"] * (table.shape[1] + 1)]
    rows += [[f"**{label}**", *row] for label, row in zip(table.index, table.values, strict=True)]
    return (
        f"# A game\n\nFrom round 2:\n\n{lines(rows, ' | ', '| ', ' |')}\nThat is all 3 of them.\n"
    )


def pairs(table, form, total=0):
    return table.map(lambda payoff: form.format(payoff, round(total - payoff, 9)))


def two_levels(table):
    rows = pd.MultiIndex.from_product([["Ann"], table.index])
    return pd.DataFrame(table.values, rows, pd.MultiIndex.from_product([["Bo"], table.columns]))


def with_margins(table, name, summary):
    table = pd.concat([table, table.agg(summary).round(2).to_frame(name).T])
    return table.assign(**{name: table.agg(summary, axis=1).round(2)})


def octave(table):
    top = "# Created by Octave\n# name: A\n# type: matrix\n# rows: {}\n# columns: {}\n"
    return top.format(*table.shape) + lines(table.values, " ", " ")


def matlab_shown(table):
    blocks = [table.values[:, :2] / 100, table.values[:, 2:] / 100]
    shown = [
        f"  Columns {at} through 9\n\n{lines(np.char.mod('%10.4f', block), '')}\n"
        for at, block in zip((1, 3), blocks, strict=True)
        if block.size
    ]
    return "A =\n\n   1.0e+02 *\n\n" + "".join(shown)


def sheet(table, path, **place):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame({"Notes": ["From round", 2]}).to_excel(book, sheet_name="Notes", index=False)
        table.to_excel(book, sheet_name="Game", **place)


# Forms that leave no doubt, unless a label or a payoff happens to look like something else.
PLAIN = {
    "labelled.csv": lambda t: t.to_csv(),
    "european.csv": lambda t: t.to_csv(sep=";", decimal=","),
    "tabs.tsv": lambda t: t.to_csv(sep="\t"),
    "quoted.csv": lambda t: t.to_csv(quoting=1),
    "titled.csv": lambda t: f"Round 2, by Ann\n\n{t.to_csv()}\nSource: league table, 2003\n",
    "commented.csv": lambda t: f"# made in 2026\n{t.to_csv()}# 3 rows, or so\n",
    "printed.txt": lambda t: t.to_string(),
    "printed with a name.txt": lambda t: t.rename_axis("Ann").to_string(),
    "two levels.csv": lambda t: two_levels(t).to_csv(),
    "markdown.md": markdown,
    "pairs.csv": lambda t: pairs(t, "({}, {})", 10).to_csv(),
    "pairs.md": lambda t: markdown(pairs(t, "{}, {}")),
    "numpy.txt": lambda t: str(t.values),
    "numpy repr.txt": lambda t: repr(t.values.astype(float)),
    "list.txt": lambda t: f"A = {t.values.tolist()}",
    "json.txt": lambda t: json.dumps(t.values.tolist(), indent=2),
    "matlab.txt": lambda t: f"A = [{'; '.join(' '.join(map(str, row)) for row in t.values)}];",
    "matlab lines.txt": lambda t: f"% a game\nA = [\n{lines(t.values, ', ', after=';  % row')}];",
    "matlab shown.txt": matlab_shown,
    "octave.txt": octave,
    "bare.csv": lambda t: lines(t.values),
    "bare.txt": lambda t: lines(t.values, " ") + "# the end\n",
    "book.xlsx": sheet,
    "shifted.xlsx": lambda t, path: sheet(t, path, startrow=2, startcol=1),
    "two levels.xlsx": lambda t, path: sheet(two_levels(t), path),
}
# Forms that may need a flag, or an edit.
DOUBTFUL = {
    "named.csv": lambda t: t.rename_axis("Stake").to_csv(),
    "named.txt": lambda t: t.rename_axis("Ann").rename_axis("Bo", axis=1).to_string(),
    "header only.csv": lambda t: t.to_csv(index=False),
    "labels only.csv": lambda t: t.to_csv(header=False),
    "no corner.csv": lambda t: t.to_csv(index_label=False),
    "saved twice.csv": lambda t: t.rename_axis("Unnamed: 0").reset_index().to_csv(),
    "totals.csv": lambda t: with_margins(t, "All", "sum").to_csv(),
    "means.csv": lambda t: with_margins(t, "Snitt", "mean").to_csv(),
    "least.csv": lambda t: with_margins(t, "Min", "min").to_csv(),
    "long.csv": lambda t: t.stack().to_csv(),
    "tight pairs.csv": lambda t: pairs(t, "{},{}", 10).to_csv(),
    "slashed pairs.csv": lambda t: pairs(t, "{}/{}", 100).to_csv(),
    "unquoted pairs.csv": lambda t: lines(pairs(t, "{},{}").values),
    "both matrices.csv": lambda t: f"{lines(t.values)}\n{lines(-t.values)}",
    "no diagonal.txt": lambda t: t.mask(np.eye(*t.shape, dtype=bool)).to_string(na_rep=""),
    "no diagonal.csv": lambda t: t.mask(np.eye(*t.shape, dtype=bool)).to_csv(),
}


def save(name, table):
    form = (PLAIN | DOUBTFUL)[name]
    if name.endswith(".xlsx"):
        form(table, name)
    else:
        Path(name).write_text(form(table), encoding="utf-8")
    return name
