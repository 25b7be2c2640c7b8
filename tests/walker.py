"""A model for tests of the runtime: an AR(1) walk that can be slow, fail, die or hang."""

import os
import random
import signal
import time
from pathlib import Path


class Walker:
    observations = ("x", "coin", "seed", "pid", "brittle")

    def __init__(self, level=0.0, sleep=0.0, fault="", every=1, at=3, once=False, log=""):
        """`fault` strikes at step `at` of the runs whose seed is a multiple of `every`."""
        self.level, self.sleep, self.log = level, sleep, log
        self.fault, self.every, self.at, self.once = fault, every, at, once

    def reset(self, seed):
        self.seed, self.random, self.x, self.step = seed, random.Random(seed), 0.0, 0
        if self.sleep:
            time.sleep(self.sleep * (1 + seed % 3))
        if self.log:
            with open(self.log, "a") as log:
                print(seed, os.getpid(), file=log)

    def next(self):
        self.step += 1
        self.x = 0.5 * self.x + self.random.gauss(0, 1)
        if self.fault and self.step == self.at and self.seed % self.every == 0:
            self.strike()

    def eval(self, name):
        if name == "brittle":  # constant, but for the runs that fail on it
            return 1 / (self.seed % self.every != 0)
        values = {"x": self.level + self.x, "coin": self.x > 0, "seed": self.seed}
        return os.getpid() if name == "pid" else values[name]

    def strike(self):
        marker = Path(f"struck-{self.seed}")
        if self.once and marker.exists():
            return
        marker.touch()
        print("last words")
        if self.fault == "raise":
            raise ArithmeticError("the walker fell")
        if self.fault == "hang":
            time.sleep(600)
        if self.fault == "spin":
            sum(range(10**11))  # holds the interpreter's lock
        if self.fault != "print":
            os.kill(os.getpid(), getattr(signal, self.fault))
