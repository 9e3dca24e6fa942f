"""Give each class in the given file of games written in Python its stated answer."""

import inspect
import runpy
import sys

import efg_normcert as en

REFUSALS = {
    "DealsWithoutAChanceNode": ["random outside its chance nodes"],
    "ProbabilitiesMissOne": ["sum to 0.9"],
    "RaisesAnError": ["KeyError", "python_games.py", ", line "],
}


def is_right(game: object, name: str) -> bool:
    try:
        result = en.solve(game, target=1e-9)
    except en.InputError as error:
        return name in REFUSALS and all(words in str(error) for words in REFUSALS[name])
    return name not in REFUSALS and abs(result.values[0] - 1 / 3) < 1e-8


if __name__ == "__main__":
    names = runpy.run_path(sys.argv[1])
    states = [c for c in names.values() if inspect.isclass(c) and issubclass(c, names["Bluff"])]
    cases = [(state, declared) for state in states for declared in (True, False)]
    wrong = [case for case in cases if not is_right(names["game_of"](*case), case[0].__name__)]
    print(*wrong, f"{len(cases) - len(wrong)} of {len(cases)} Python games right", sep="\n")
    sys.exit(bool(wrong) or not cases)
