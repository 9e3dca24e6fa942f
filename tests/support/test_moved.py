import importlib
import pickle
from pathlib import Path

import pytest

import efg_normcert as en

RELEASED = (Path(__file__).parent / "released_modules.txt").read_text().split()


def test_every_released_module_can_be_imported():
    names = {name: importlib.import_module(name).__name__ for name in RELEASED}
    assert names["efg_normcert.games.tables.numbers"] == "efg_normcert.sources.tables.numbers"
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("efg_normcert.games.tables.nothing")


def test_old_names_give_the_same_objects():
    from efg_normcert.games.sources import load_game

    from efg_normcert.games import options

    assert (options.LoadOptions, load_game) == (en.LoadOptions, en.load_game)
    assert pickle.loads(b"cefg_normcert.games.options\nLoadOptions\n.") is en.LoadOptions
