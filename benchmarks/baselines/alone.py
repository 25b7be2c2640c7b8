"""The market on its own. Usage: alone.py CASE SEED_FILE STEPS; see suite/standalone.py."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "examples"))
from market import Market


def late(model, steps, sums):
    for _ in range(steps):
        model.next()
    sums[0] += model.eval("price")


def grid(model, steps, sums):
    for step in range(steps):
        model.next()
        sums[step] += model.eval("price")
        sums[steps + step] += model.eval("0")


def steady(model, steps, sums):
    a = b = c = price = 0.0
    for _ in range(steps):
        model.next()
        a += model.eval("0")
        b += model.eval("1")
        c += model.eval("2")
        price += model.eval("price")
    sums[:4] = (total / steps for total in (price, a, b, c))


def threshold(model, _, sums):
    while model.eval("price") < 0.59:
        model.next()
    sums[0] += model.eval("0")


def drawdown(model, steps, sums):
    peak = worst = 0.0
    for _ in range(steps):
        price = model.eval("price")
        if price > peak:
            peak = price
        elif peak - price > worst:
            worst = peak - price
        model.next()
    sums[0] += worst


def main(case, seed_file, steps):
    seeds = [int(line) for line in Path(seed_file).read_text().split()]
    run, model, sums = globals()[case], Market(), [0.0] * 800
    for seed in seeds:
        model.reset(seed)
        run(model, int(steps), sums)
    print(sums[0] / len(seeds), sum(sums))


main(*sys.argv[1:])
