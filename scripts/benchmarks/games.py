"""The benchmark's games."""

from functools import cache
from pathlib import Path

import efg_normcert as en

SPOTS = Path(__file__).parents[2] / "tests" / "holdem" / "spots"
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

_CARDS = "universal_poker(betting=limit,numPlayers=2,blind=1 1,numHoleCards=1,{})"
_BIDS = "goofspiel(imp_info=True,{})"
_SHIPS = "battleship(ship_values=[1],allow_repeated_shots=False,{})"
# The trees on which the diagnosis is judged. The list was fixed before the first was diagnosed.
DIAGNOSED = {
    "kuhn": SPECS["kuhn"],
    "leduc": SPECS["leduc"],
    "one-round poker": _CARDS.format(
        "numRounds=1,raiseSize=1 1,firstPlayer=1 1,maxRaises=2 2,numSuits=1,numRanks=6,"
        "numBoardCards=0 0"
    ),
    "leduc4": _LEDUC.format(2),
    "goofspiel4": _BIDS.format("num_cards=4,points_order=descending"),
    "goofspiel4r": _BIDS.format("num_cards=4"),
    "goofspiel4, by points": _BIDS.format(
        "num_cards=4,points_order=descending,returns_type=point_difference"
    ),
    "goofspiel5": SPECS["goofspiel5"],
    "dice3": "liars_dice(dice_sides=3)",
    "dice4": "liars_dice(dice_sides=4)",
    "dice5": "liars_dice(dice_sides=5)",
    "two dice2": "liars_dice(numdice=2,dice_sides=2)",
    "battleship 3×1": _SHIPS.format("board_width=3,board_height=1,ship_sizes=[2],num_shots=2"),
    "battleship 3×2": _SHIPS.format("board_width=3,board_height=2,ship_sizes=[2],num_shots=2"),
    "battleship 4×1": _SHIPS.format("board_width=4,board_height=1,ship_sizes=[2],num_shots=3"),
    "oshi-zumo": "oshi_zumo(coins=7,size=1,horizon=4,min_bid=1)",
}


@cache
def compiled(name: str) -> en.Game:
    return en.load_game(SPECS[name])


POKER = {
    "flop hold'em": (
        "universal_poker(betting=limit,numPlayers=2,numRounds=2,blind=50 100,raiseSize=100 100,"
        "firstPlayer=1 2,maxRaises=3 3,numSuits=4,numRanks=13,numHoleCards=2,numBoardCards=0 3)"
    ),
    "three rounds, one hole card": (
        "universal_poker(betting=limit,numPlayers=2,numRounds=3,blind=5 5,raiseSize=10 20 20,"
        "firstPlayer=1 1 1,maxRaises=3 3 3,numSuits=4,numRanks=13,numHoleCards=1,"
        "numBoardCards=0 1 1)"
    ),
    "20 cards, no-limit": (
        "universal_poker(betting=nolimit,numPlayers=2,numRounds=2,blind=100 50,stack=2000 2000,"
        "firstPlayer=2 1,numSuits=4,numRanks=5,numHoleCards=2,numBoardCards=0 3,"
        "bettingAbstraction=fcpa)"
    ),
    "20 cards, limit": (
        "universal_poker(betting=limit,numPlayers=2,numRounds=2,blind=50 100,raiseSize=100 100,"
        "firstPlayer=1 2,maxRaises=3 3,numSuits=4,numRanks=5,numHoleCards=2,numBoardCards=0 3)"
    ),
    "Leduc with 52 cards": (
        "universal_poker(betting=limit,numPlayers=2,numRounds=2,blind=1 1,raiseSize=2 4,"
        "firstPlayer=1 1,maxRaises=2 2,numSuits=4,numRanks=13,numHoleCards=1,numBoardCards=0 1)"
    ),
}
