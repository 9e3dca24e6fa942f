"""A table of payoffs: text → grid of cells → layout → matrix. Each step asks if it is in doubt."""

from pathlib import Path

from efg_normcert.games.game import Game
from efg_normcert.sources.matrix import Matrix, check_matrix_size
from efg_normcert.sources.options import DELIMITERS, MAX_TEXT_BYTES, WORKBOOKS, LoadOptions
from efg_normcert.sources.tables.cells import declared_delimiter, split, without_comments
from efg_normcert.sources.tables.dates import refuse_dates
from efg_normcert.sources.tables.grid import Grid, question
from efg_normcert.sources.tables.labels import plausible_layouts
from efg_normcert.sources.tables.literals import literal_grid
from efg_normcert.sources.tables.markdown import markdown_grid
from efg_normcert.sources.tables.matlab import matlab_grid
from efg_normcert.sources.tables.numbers import is_number
from efg_normcert.sources.tables.payoffs import Cells, in_pairs, matrix_of, side_by_side
from efg_normcert.sources.tables.profiles import profiles_in
from efg_normcert.sources.tables.shapes import doubt_shape
from efg_normcert.sources.tables.summaries import strategies, summaries_in
from efg_normcert.sources.tables.workbook import workbook_grid
from efg_normcert.support.errors import InputError, within
from efg_normcert.support.files import read_text


def read_table(path: Path, name: str, options: LoadOptions) -> Game | Matrix:
    is_workbook = path.suffix.lower() in WORKBOOKS
    text = "" if is_workbook else read_text(path, options.encoding, MAX_TEXT_BYTES)
    with within(path):
        grid = workbook_grid(path, options) if is_workbook else _text_grid(text, path, options)
        try:
            if listed := profiles_in(grid, name, options):
                return listed
            layouts, doubt = plausible_layouts(grid, options.labels)
        except InputError:
            refuse_dates(grid, None, options.labels)  # which would be the likelier cause
            raise
        plainest, *others = layouts.values()
        if is_workbook:
            refuse_dates(grid, plainest, options.labels)
        check_matrix_size(plainest.shape, options)
        cells = Cells.of(plainest, options.decimal, grid.delimiter)
        if options.labels is None and not grid.bare:
            doubt_shape(plainest, cells.best)
        if others:  # the answer to one question should not hide another fault
            inner = Cells.of(others[-1], options.decimal, grid.delimiter)
            inner.require_values()
            if found := summaries_in(inner.layout, inner.best).named:
                doubt += f", and {found} may be a summary that --summaries drop leaves out"
            raise question(layouts, doubt)
        if (options.payoffs or not grid.bare) and (paired := side_by_side(cells, options)):
            return paired
        if not options.summaries and (paired := in_pairs(cells, options, grid.delimiter)):
            return paired
        if options.summaries or not grid.bare:
            cells = cells.some(*strategies(cells.layout, cells.best, options))
        return matrix_of(cells, options, grid.delimiter)


def _text_grid(text: str, path: Path, options: LoadOptions) -> Grid:
    text, declared = declared_delimiter(text)
    lines = text.split("\n")
    skipped = min(options.skip_rows or 0, len(lines))
    lines[:skipped] = [""] * skipped
    delimiter = DELIMITERS[options.delimiter] if options.delimiter else declared
    if delimiter is None:
        plain = without_comments(lines)
        if grid := markdown_grid(plain) or literal_grid(plain) or matlab_grid(lines):
            return grid
    grid = split(lines, delimiter)
    by_commas = delimiter is None and grid.delimiter == ","
    if by_commas and path.suffix.lower() == ".tsv" and all(map(is_number, text.split())):
        doubt = "the commas may separate columns or be decimal commas"
        raise question(["--delimiter comma", "--delimiter tab"], doubt)
    return grid
