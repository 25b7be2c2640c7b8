"""Models whose cost is known."""

import random
import time


class Coin:
    def reset(self, seed):
        self.rng, self.heads = random.Random(seed), 0

    def next(self):
        self.heads = self.rng.random() < 0.5

    def eval(self, observation):
        return self.heads


class Busy:
    """A step is `work` units of arithmetic, times a factor of up to `spread` that the seed sets."""

    def __init__(self, work=100_000, spread=1):
        self.work, self.spread = work, spread

    def reset(self, seed):
        self.rng = random.Random(seed)
        self.units = int(self.work * self.rng.uniform(1, self.spread))

    def next(self):
        self.total = sum(self.rng.random() for _ in range(self.units))

    def eval(self, observation):
        return self.total


class Sleeper:
    """A step sleeps for 0.05 to 0.5 s; the observation is that time."""

    def reset(self, seed):
        self.seconds = random.Random(seed).uniform(0.05, 0.5)

    def next(self):
        time.sleep(self.seconds)

    def eval(self, observation):
        return self.seconds
