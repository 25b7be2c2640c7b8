"""Recording for formulas, which asks the model for more than they may need."""

import numpy as np

from simsure.query.evaluation.arrays import Cause
from simsure.query.evaluation.formulas import Leaf, Separated
from simsure.query.plan import Plan
from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.contract.driver import BUILT_IN, Driver
from simsure_bridges.errors import Lost, ModelError, SimsureError


class Recorder:
    """The driver's bulk loop, until the model fails on an observation that may not be needed.

    That run is then made again, and from then on observations are asked for one by one. One that
    fails is recorded as infinite, which is a fault only where a formula uses it.
    """

    def __init__(self, plan: Plan, driver: Driver, avoidable: set[str]) -> None:
        self.plan, self.driver = plan, driver
        self.avoidable = avoidable.difference(BUILT_IN)
        self._in_bulk = True
        self._failures: dict[tuple[int | None, int, str], BaseException] = {}  # by seed and step

    def record(self, gaps: Integers, names: tuple[str, ...], out: Floats) -> None:
        driver, start = self.driver, self.driver.steps
        if self._in_bulk:
            try:
                driver.record_unchecked(gaps, names, out)
                return
            except SimsureError as error:
                if not self.may_not_matter(error):
                    raise
            assert driver.seed is not None
            self._in_bulk = False
            driver.reset(driver.seed)
            driver.skip(start)
        for row, gap in zip(out, gaps.tolist(), strict=True):
            if gap == 1:
                driver.next()
            else:
                driver.skip(gap)
            row[:] = [self._observe(name) for name in names]

    def may_not_matter(self, error: SimsureError) -> bool:
        if isinstance(error, ModelError):
            return error.observation in self.avoidable and not isinstance(error, Lost)
        return bool(self.avoidable)

    def forget(self, before: float = np.inf) -> None:
        """Drop the failures of earlier runs, and this run's before that step."""
        self._failures = {
            (seed, step, name): error
            for (seed, step, name), error in self._failures.items()
            if seed == self.driver.seed and step >= before
        }

    def error(self, index: int, it: Separated, cause: Cause, seed: int, step: int) -> SimsureError:
        """The error for a property whose cause lies at this step of that run."""
        if not isinstance(cause.why, Leaf):
            return self.plan.no_value(index, cause.why, seed, step)
        driver, name = self.driver, str(it.sources[cause.why.source])
        if driver.seed != seed:
            driver.reset(seed)  # the bridge's own words may name its latest run
        driver.steps = step
        if (failure := self._failures.get((seed, step, name))) is not None:
            return driver.explain(failure, name)
        return driver.not_finite(name, cause.value)

    def _observe(self, name: str) -> float:
        driver = self.driver
        if name in BUILT_IN:
            return driver.eval_part(name)
        try:
            return driver.simulator.eval(name)
        except (Exception, SystemExit) as error:
            if name not in self.avoidable or isinstance(error, Lost):
                raise driver.explain(error, name) from None
            self._failures[driver.seed, driver.steps, name] = error
            return np.inf
