"""Polish an approximate Nash equilibrium by a semismooth Newton method."""

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.protocol import Profile
from efg_normcert.methods.homotopy import kernels
from efg_normcert.methods.homotopy.factors import NO_ENTRIES, Plan, factor_for
from efg_normcert.methods.homotopy.kernels import Entries
from efg_normcert.methods.homotopy.layout import Layout
from efg_normcert.support.arrays import EPSILON, Floats

MOST_STEPS = 10
_PATIENCE = 2  # steps that do not halve the residual, since the supports may still be changing
_SOLVED = 1e-11


class Polisher:
    def __init__(self, layout: Layout, plan: Plan) -> None:
        size, self._layout = layout.sequences + layout.sets, layout
        self._factor = factor_for(layout, plan, size)
        self._scratch, self._residual = np.zeros(2 * layout.sequences + 1), np.zeros(size)
        self.steps = 0  # of the last call

    def _best_values(self, plans: list[Floats]) -> Floats:
        """Return what a best response earns from each information set on."""
        layout, found = self._layout, []
        for player, treeplex in enumerate(layout.game.treeplexes):
            values = layout.game.utilities(player, plans) / (layout.own_scales[player] or 1.0)
            passes.best_value(treeplex, values)
            found += [block.view(values).max(axis=0) for block in treeplex.blocks]
        return np.concatenate(found)

    def polished(self, profile: Profile) -> Profile | None:
        """Return a profile that meets the conditions of an equilibrium, but is not yet checked."""
        layout, tables, self.steps = self._layout, self._layout.plain_tables, 0
        if not layout.sets:
            return None
        plans = gaps.plans_of(layout.game, profile)
        point = np.concatenate([layout.joined(plans), self._best_values(plans)])

        def equations(out: Entries) -> int:
            return kernels.nash_conditions(tables, point, self._scratch, self._residual, out)

        least, best, stalled = np.inf, point, 0
        while True:
            equations(NO_ENTRIES)
            size = np.abs(self._residual).max()
            stalled = 0 if size < least / 2 else stalled + 1
            least, best = (size, point) if size < least else (least, best)
            is_over = size <= EPSILON / 2 or stalled > _PATIENCE * (least > _SOLVED)
            if is_over or self.steps == MOST_STEPS or not self._factor.factorise(equations):
                break
            point, self.steps = point - self._factor.solve(self._residual), self.steps + 1
        return self._profile(best, profile) if least <= _SOLVED else None

    def _profile(self, point: Floats, before: Profile) -> Profile:
        """Turn plans into strategies. Where a player never goes, they play as before."""
        layout = self._layout
        plans = np.where(point > 4 * EPSILON, point, 0.0)[: layout.sequences]
        totals = layout.by_set(plans)[layout.owners]
        return layout.split(
            np.divide(plans, totals, out=layout.joined(before), where=totals > 0), 1.0
        )
