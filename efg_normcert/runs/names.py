"""What the files of a run folder are called."""

RESULT = "result.json"
POLICY = "policy.json"
SPOT_POLICY = "policy.npz"
TRACE = "trace.jsonl"
CHECKPOINT = "checkpoint.npz"
STRATEGY = "strategy.json"
DASHBOARD = "dashboard.html"
DIAGNOSIS = "diagnosis.json"
ALL = (DIAGNOSIS, RESULT, POLICY, SPOT_POLICY, TRACE, CHECKPOINT, STRATEGY, DASHBOARD)
