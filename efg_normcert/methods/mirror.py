"""`mmd`: iterate magnetic mirror descent to the QRE of the reduced normal form."""

from efg_normcert.engine.conditional import qre_residual
from efg_normcert.methods.protocol import Check, Run
from efg_normcert.methods.regret import RegretMethod
from efg_normcert.minimizers.mirror_descent import MirrorDescentRule
from efg_normcert.minimizers.presets import Candidate, Dynamics

# Over the range of the payoffs. Near the QRE, players who take turns spiral in for any below 4.
STEP = 2.0
_LEAST_RATIONALITY = 1e-100  # which stands for 0


class Mirror(RegretMethod):
    """Iterates mirror descent, and judges its last iterate by the QRE's residual."""

    needs_constant_sum, needs_qre, qre_forms = True, True, ("reduced",)
    unused = ("restarts", "finish", "seed")

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        assert run.logit is not None
        self._logit, spread = run.logit, run.game.scale.range or 1.0
        rationality = max(run.logit.rationality, _LEAST_RATIONALITY / spread)
        rule = MirrorDescentRule(STEP / spread, rationality)
        run.candidates = (Candidate("mmd", Dynamics(rule, alternating=True, gamma=0.0)),)
        run.may_intervene = False

    def check(self) -> Check:
        engine, reduced = self.leader, self._logit._replace(form="reduced")
        residual = qre_residual(self.run.game, reduced, engine.profile("last"))
        return Check(
            {"last": engine.nash_conv("last")}, engine.profile, residuals={"last": residual}
        )
