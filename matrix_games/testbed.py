"""The paper's 216 random matrix games."""

import itertools
from dataclasses import dataclass

import numpy as np

from efg_normcert.support.arrays import Floats

_GRID = ((5, 20, 50), ("gaussian", "uniform", "pm1_sparse"), ("plain", "antisym"), range(12))


@dataclass(frozen=True)
class Instance:
    index: int
    size: int
    distribution: str
    generator: str
    seed: int

    @property
    def name(self) -> str:
        return f"d{self.size}_{self.distribution}_{self.generator}_s{self.seed}"

    @property
    def horizon(self) -> int:
        return 1_000_000 if self.size == 50 else 200_000

    def matrix(self) -> Floats:
        random, shape = np.random.default_rng(10_000 + 997 * self.index), (self.size, self.size)
        if self.distribution == "gaussian":
            draw = random.normal(size=shape)
        elif self.distribution == "uniform":
            draw = random.uniform(-1, 1, shape)
        else:
            draw = random.choice([-1.0, 1.0], shape) * (random.random(shape) < 0.3)
        return draw if self.generator == "plain" else (draw - draw.T) / np.sqrt(2)


INSTANCES = tuple(Instance(index, *cell) for index, cell in enumerate(itertools.product(*_GRID)))
QUICK = tuple(each for each in INSTANCES if each.size < 50 and each.seed >= 9)
