"""Sweeps and repeated trials, which give the same results wherever they run."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

from assoc._base.checks import check_executor, whole_number

_Setting = TypeVar("_Setting")
_Outcome = TypeVar("_Outcome")


class Trials:
    """Runs an experiment's independent parts, here or on an executor.

    Functions must be picklable (top-level, or a `functools.partial` of one), and so must their
    settings and outcomes.

    The `quick` form, which the tests run, keeps every value of an experiment's table. It simulates
    each only once, and only one point of each costly curve.
    """

    def __init__(
        self, seed: int = 0, executor: Executor | None = None, *, quick: bool = False
    ) -> None:
        check_executor(executor)
        self._seeds = np.random.SeedSequence(whole_number("seed", seed))
        self._executor = executor
        self._quick = quick

    def runs(self, wanted: int) -> int:
        """Return how often to repeat a trial."""
        return 1 if self._quick else wanted

    def points(self, wanted: Sequence[_Setting]) -> Sequence[_Setting]:
        """Return the points of a curve to simulate."""
        return [wanted[len(wanted) // 2]] if self._quick else wanted

    def simulate(
        self,
        trial: Callable[[_Setting, np.random.Generator], _Outcome],
        settings: Iterable[_Setting],
    ) -> list[_Outcome]:
        """Return `trial(setting, rng)` for each setting, each with a random stream of its own.

        To repeat a trial, repeat its setting.
        """
        settings = list(settings)
        streams = map(np.random.default_rng, self._seeds.spawn(len(settings)))
        return self._run(trial, zip(settings, streams, strict=True))

    def sweep(
        self, function: Callable[[_Setting], _Outcome], settings: Iterable[_Setting]
    ) -> list[_Outcome]:
        """Return `function(setting)` for each setting, for work that is slow but not random."""
        return self._run(function, ((setting,) for setting in settings))

    def _run(
        self, function: Callable[..., _Outcome], calls: Iterable[tuple[object, ...]]
    ) -> list[_Outcome]:
        if self._executor is None:
            return [function(*arguments) for arguments in calls]
        futures = [self._executor.submit(function, *arguments) for arguments in calls]
        try:
            return [future.result() for future in futures]
        except BaseException:
            for future in futures:
                future.cancel()
            raise
