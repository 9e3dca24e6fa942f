"""Measure efg-normcert beside its peers. See docs/performance.md."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from scripts.benchmarks.cli import main

    sys.exit(main())
