"""Try a small instance of each game that OpenSpiel registers, and print a table.

The table in docs/reference/openspiel-table.md is this script's output.
"""

import importlib
import random
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parents[1])

import pyspiel

import efg_normcert as en

_MAX_NODES, _MAX_ENDING_NODES = 2_000_000, 200_000
_TARGET = 1e-4  # of the payoff range
_TOO_LARGE = "too large"
_KUHN, _RPS = "game=kuhn_poker()", "matrix_rps()"
_POKER = "numRanks=3,numSuits=1,numBoardCards=0 0,blind=2 1,stack=3 3"
_FILES = {
    "game.efg": 'EFG 2 R "" { "a" "b" }\np "" 1 1 "" { "l" "r" } 0\n'
    't "" 1 "" { 1 -1 }\nt "" 2 "" { 2 -2 }\n',
    "game.nfg": 'NFG 1 R "" { "a" "b" } { 2 1 }\n\n1 -1 3 -3\n',
}
# Parameters that make a game small. A game that is not listed is tried with its defaults.
SMALL = {
    "add_noise": f"epsilon=1.0,seed=1,{_KUHN}",
    "backgammon": "hyper_backgammon=True,max_player_turns=1",
    "bargaining": "max_turns=2,max_num_instances=2",
    "battleship": "board_width=2,board_height=2,ship_sizes=[2],ship_values=[2],num_shots=2",
    "breakthrough": "rows=4,columns=2",
    "cached_tree": _KUHN,
    "capture_the_flag": "horizon=2",
    "chinese_checkers": "max_moves=3",
    "clobber": "rows=3,columns=3",
    "coin_game": "rows=2,columns=3,episode_length=2,num_coins_per_color=1,num_extra_coin_colors=0",
    "connect_four": "rows=3,columns=3,x_in_row=3",
    "coop_box_pushing": "horizon=1",
    "crazy_eights": "players=2,max_turns=2",
    "cursor_go": "board_size=2,max_cursor_moves=1",
    "dark_chess": "board_size=4",
    "dark_hex": "num_rows=2,num_cols=2",
    "dark_hex_ir": "num_rows=2,num_cols=2",
    "dots_and_boxes": "num_rows=1,num_cols=2",
    "efg_game": "filename=game.efg",
    "go": "board_size=2",
    "go_fish": "ranks=2,suits=3,initial_cards=1",
    "gomoku": "size=2,connect=2",
    "goofspiel": "num_cards=4",
    "hanabi": "players=2,colors=1,ranks=2,hand_size=1",
    "havannah": "board_size=2",
    "hex": "num_rows=2,num_cols=3",
    "kriegspiel": "board_size=4",
    "laser_tag": "horizon=1,zero_sum=True",
    "liars_dice": "dice_sides=4",
    "liars_dice_ir": "dice_sides=4",
    "lines_of_action": "max_game_length=2",
    "markov_soccer": "horizon=3",
    "misere": _KUHN,
    "mnk": "m=2,n=3,k=2",
    "nfg_game": "filename=game.nfg",
    "nim": "pile_sizes=1;2;3",
    "normal_form_extensive_game": _KUHN,
    "oshi_zumo": "coins=4,size=1,horizon=4",
    "oware": "num_houses_per_player=2,num_seeds_per_house=1",
    "pathfinding": "players=2,horizon=1,grid=AB.ab",
    "phantom_go": "board_size=2,max_game_length=4",
    "pig": "winscore=3,horizon=6,diceoutcomes=3",
    "python_iterated_prisoners_dilemma": "max_game_length=2",
    "python_liars_poker": "hand_length=2,num_digits=2",
    "quoridor": "board_size=3,wall_count=0",
    "rbc": "board_size=4",
    "repeated_game": f"stage_game={_RPS},num_repetitions=2",
    "repeated_leduc_poker": "num_hands=1",
    "repeated_poker": "max_num_hands=2,reset_stacks=True,rotate_dealer=True,"
    f"universal_poker_game_string=universal_poker({_POKER})",
    "restricted_nash_response": _KUHN,
    "snake": "rows=4,columns=4,horizon=2",
    "start_at": f"{_KUHN},history=0;1",
    "turn_based_simultaneous_game": f"game={_RPS}",
    "trade_comm": "num_items=2",
    "twixt": "board_size=5",
    "universal_poker": "numRanks=3,numSuits=2",
    "y": "board_size=3",
    "yacht": "num_dice=1,dice_sides=2,rolls_per_turn=1",
    "zerosum": "game=sheriff(max_bribe=1,max_items=1,num_rounds=1)",
}
_CAUSES = {
    _TOO_LARGE: _TOO_LARGE,
    "deeper than": "too deep",
    "sampled chance": "sampled chance",
    "mean-field": "mean-field",
}


def all_games() -> list[str]:
    importlib.import_module("open_spiel.python.games")
    return sorted(pyspiel.registered_names())


def row_of(name: str) -> list[str]:
    """The game, its instance, and whether and how it solves. Run where `_FILES` are."""
    parameters = SMALL.get(name, "")
    spec, instance = (f"{name}({parameters})", f"`{parameters}`") if parameters else (name, "")
    outcome = _outcome(spec, _MAX_NODES)
    for moves, ending in _endings(spec) if _TOO_LARGE in outcome[0] else ():
        if (late := _outcome(ending, _MAX_ENDING_NODES))[1]:
            return [f"`{name}`", f"{instance} last {moves} moves".strip(), *late]
    return [f"`{name}`", instance, *outcome]


def _outcome(spec: str, max_nodes: int, recall: bool = False) -> list[str]:
    try:
        game = en.load_game(spec, recall=recall, max_nodes=max_nodes, cache=False)
    except en.InputError as error:
        if not recall and "--recall" in str(error):
            return _outcome(spec, max_nodes, recall=True)
        cause = next((why for words, why in _CAUSES.items() if words in str(error)), None)
        return [f"no: {cause or str(error).partition(';')[0]}", "", "", ""]
    result = en.solve(game, algorithm="auto", target=_TARGET * game.scale.range or None)
    verdict = "with `--recall`" if recall else "yes"
    verdict = verdict if result.status == "converged" else f"no: {result.status}"
    verdict += "" if game.is_two_player_constant_sum else f" ({game.kind})"
    return [verdict, result.keys, f"{game.nodes:,}", f"{round(result.values[0], 3) + 0.0:g}"]


def _endings(spec: str) -> Iterator[tuple[int, str]]:
    """For a game of perfect information, the last few moves of one random play as a game."""
    game, draws = pyspiel.load_game(spec), random.Random(0)
    kind, kinds = game.get_type(), pyspiel.GameType
    sequential = kind.dynamics == kinds.Dynamics.SEQUENTIAL
    if sequential and kind.information == kinds.Information.PERFECT_INFORMATION:
        state = game.new_initial_state()
        while not state.is_terminal():
            state.apply_action(draws.choice(state.legal_actions()))
        for moves in (6, 4, 2):
            yield (
                moves,
                f"start_at(game={game},history={';'.join(map(str, state.history()[:-moves]))})",
            )


def main(names: list[str]) -> None:
    print("| game | instance | solves | keys | nodes | value |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name, text in _FILES.items():
            Path(name).write_text(text)
        for name in names or all_games():
            print(f"| {' | '.join(row_of(name))} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
