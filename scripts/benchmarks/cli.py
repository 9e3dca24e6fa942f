"""Choose the sections, and say what they ran on."""

import argparse
import platform
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

from llvmlite.binding import get_host_cpu_name

from efg_normcert.cli.program import FINISHED, Parser, run_program
from efg_normcert.support.machine import cores
from efg_normcert.support.validation import require_choice, require_number
from scripts.benchmarks import (
    accuracy,
    adaptive,
    cluster,
    diagnosis,
    earlier,
    exact,
    explorer,
    fractions,
    general,
    holdem,
    iterations,
    kernels,
    kronecker,
    loading,
    monitor,
    players,
    poker,
    poker_rule,
    processes,
    readers,
    rules,
    study,
    tiny,
    values,
    walkers,
)

_SECTIONS: dict[str, Callable[[int], None]] = {
    "iterations": iterations.iterations,
    "kernels": kernels.kernels,
    "rules": rules.rules,
    "threads": iterations.threads,
    "lp": exact.against_lp,
    "tiny": tiny.tiny_games,
    "growth": exact.growth,
    "algorithms": accuracy.algorithms,
    "adaptive": adaptive.adaptive,
    "players": players.players,
    "general-sum": general.general_sum,
    "fractions": fractions.fractions,
    "holdem": holdem.spots,
    "spot-precision": holdem.precisions,
    "standard-flop": holdem.standard_flop,
    "spot-algorithms": holdem.algorithms,
    "poker-rule": poker_rule.poker_rule,
    "earlier": earlier.against_earlier,
    "flop-holdem": poker.flop_holdem,
    "poker-agents": poker.agents,
    "flop-holdem-agent": poker.flop_holdem_agent,
    "preflop": study.preflop,
    "export": study.exports,
    "cluster": cluster.one_solve,
    "explore": explorer.clicks,
    "diagnosis": diagnosis.diagnosis,
    "evaluate": iterations.evaluation,
    "values": values.action_values,
    "monitor": monitor.monitor,
    "compile": walkers.compiling,
    "commands": processes.commands,
    "large": walkers.large,
    "huge": walkers.huge,
    "too-large-to-walk": kronecker.nash_conv,
    "networks": kronecker.networks,
    "readings": loading.readings,
    "refusals": loading.refusals,
    "readers": readers.readers,
}


def main() -> int:
    parser = Parser(description="Measure efg-normcert beside its peers, as Markdown tables.")
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(_SECTIONS)} (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="samples of each time (default: 5)")
    parser.add_argument(
        "--libratus", type=Path, metavar="DIR", help="for spots: the Libratus endgames' folder"
    )
    parser.add_argument(
        "--earlier", type=Path, metavar="DIR", help="for `earlier`: a checkout of another commit"
    )
    return run_program(lambda: _run(parser.parse_args()))


def _run(flags: argparse.Namespace) -> int:
    require_number("rounds", flags.rounds, 1, whole=True)
    for name in flags.sections:
        require_choice("section", name, _SECTIONS)
    sections: dict[str, Callable[..., None]] = dict(_SECTIONS)
    for name in ("holdem", "spot-precision"):
        sections[name] = partial(sections[name], endgames=holdem.endgames_in(flags.libratus))
    sections["earlier"] = partial(earlier.against_earlier, checkout=flags.earlier)
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("open_spiel", "numpy", "scipy", "numba", "piqp")
    )
    print(
        f"{cores()} cores ({get_host_cpu_name()}), Python {platform.python_version()}, {libraries}."
    )
    print(f"Medians of {flags.rounds} interleaved rounds, with the least and the greatest.")
    for name in flags.sections or _SECTIONS:
        sections[name](flags.rounds)
    return FINISHED
