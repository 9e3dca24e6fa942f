"""What the files of a run folder are called."""

from efg_normcert.policy.writing import EXACT_FILE

RESULT = "result.json"
POLICIES = ("policy.json", "policy.npz")
TRACE = "trace.jsonl"
CHECKPOINT = "checkpoint.npz"
STRATEGY = "strategy.json"
DASHBOARD = "dashboard.html"
SPOT = "spot.toml"  # in a folder that a sweep over boards has kept
DIAGNOSIS = "diagnosis.json"
EXACT = EXACT_FILE
CLAIM = ".lock"  # which the folder's writer holds
ALL = (DIAGNOSIS, RESULT, *POLICIES, EXACT, TRACE, CHECKPOINT, STRATEGY, DASHBOARD)
