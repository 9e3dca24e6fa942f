"""The benchmark's games."""

from functools import cache

import efg_normcert as en

_LEDUC = (
    "universal_poker(betting=limit,numPlayers=2,numRounds=2,blind=1 1,raiseSize=2 4,"
    "firstPlayer=1 1,maxRaises=2 2,numSuits=2,numRanks={},numHoleCards=1,numBoardCards=0 1)"
)
SPECS = {
    "kuhn": "kuhn_poker",
    "leduc": "leduc_poker",
    "goofspiel5": "goofspiel(num_cards=5,imp_info=True,points_order=descending)",
    "leduc12": _LEDUC.format(6),
    "leduc26": _LEDUC.format(13),
    "liars_dice": "liars_dice",
    "battleship": (
        "battleship(board_width=3,board_height=2,ship_sizes=[2],ship_values=[2],num_shots=3,"
        "allow_repeated_shots=False)"
    ),
    "goofspiel5r": "goofspiel(num_cards=5,imp_info=True)",
    "leduc3": "leduc_poker(players=3)",
    "large": "liars_dice(numdice=2,dice_sides=4)",
    "large battleship": (
        "battleship(board_width=5,board_height=4,ship_sizes=[1],ship_values=[1],num_shots=2,"
        "allow_repeated_shots=False)"
    ),
    "huge": "liars_dice(numdice=3,dice_sides=3)",
}


@cache
def compiled(name: str) -> en.Game:
    return en.load_game(SPECS[name])
