"""`mmd`: iterate magnetic mirror descent to the QRE of the reduced normal form."""

from efg_normcert.engine.conditional import qre_residual
from efg_normcert.games.game import Game
from efg_normcert.methods.aims import QRE, Aim
from efg_normcert.methods.parameters import ENGINE
from efg_normcert.methods.protocol import Check, Run
from efg_normcert.methods.regret import RegretMethod
from efg_normcert.methods.requirements import CONSTANT_SUM
from efg_normcert.methods.rules import START
from efg_normcert.minimizers.mirror_descent import MirrorDescentRule
from efg_normcert.minimizers.presets import Candidate, Dynamics

# Over the range of the payoffs. Near the QRE, players who take turns spiral in for any below 4.
STEP = 2.0
_LEAST_RATIONALITY = 1e-100  # which stands for 0


class Mirror(RegretMethod):
    """Iterates mirror descent, and judges its last iterate by the QRE's residual."""

    parameters = (START, ENGINE)
    iterates = {"last": RegretMethod.iterates["last"]}
    requires = (CONSTANT_SUM,)
    aims = {QRE: {"qre_form": "reduced"}}

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        run.may_intervene = False

    @classmethod
    def candidates(cls, game: Game, aim: Aim) -> tuple[Candidate, ...]:
        assert isinstance(aim, QRE)
        spread = game.scale.range or 1.0
        rationality = max(aim.logit.rationality, _LEAST_RATIONALITY / spread)
        rule = MirrorDescentRule(STEP / spread, rationality)
        return (Candidate("mmd", Dynamics(rule, alternating=True, gamma=0.0)),)

    def check(self) -> Check:
        assert isinstance(self.run.aim, QRE)
        engine, reduced = self.leader, self.run.aim.logit._replace(form="reduced")
        residual = qre_residual(self.run.game, reduced, engine.profile("last"))
        return Check(
            {"last": engine.nash_conv("last")}, engine.profile, residuals={"last": residual}
        )
