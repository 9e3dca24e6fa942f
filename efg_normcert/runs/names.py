"""What the files of a run folder are called."""

RESULT = "result.json"
POLICIES = ("policy.json", "policy.npz")
TRACE = "trace.jsonl"
CHECKPOINT = "checkpoint.npz"
STRATEGY = "strategy.json"
DASHBOARD = "dashboard.html"
DIAGNOSIS = "diagnosis.json"
ALL = (DIAGNOSIS, RESULT, *POLICIES, TRACE, CHECKPOINT, STRATEGY, DASHBOARD)
