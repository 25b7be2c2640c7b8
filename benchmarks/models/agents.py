"""A small model whose objects outlive a reset, and whose time goes on their attributes.

As a program, it is its own bare loop. Usage: agents.py SEED_FILE STEPS.
"""

import random
import sys
from pathlib import Path


class Saver:
    def __init__(self, rate):
        self.rate, self.wealth = rate, 0.0

    def earn(self, income):
        self.wealth += self.rate * (income - self.wealth)


class Savers:
    def __init__(self):
        self.savers = [Saver(rate) for rate in (0.1, 0.2, 0.3)]

    def reset(self, seed):
        self.rng, self.income = random.Random(seed), 0.0
        for saver in self.savers:
            saver.wealth = 0.0

    def next(self):
        self.income = 0.9 * self.income + self.rng.random()
        for saver in self.savers:
            saver.earn(self.income)

    def eval(self, observation):
        return self.savers[0].wealth


def main(seed_file, steps):
    seeds = [int(line) for line in Path(seed_file).read_text().split()]
    model, total = Savers(), 0.0
    for seed in seeds:
        model.reset(seed)
        for _ in range(int(steps)):
            model.next()
        total += model.eval("wealth")
    print(total / len(seeds))


if __name__ == "__main__":
    main(*sys.argv[1:])
