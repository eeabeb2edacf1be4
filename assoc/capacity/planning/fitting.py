"""The search for the smallest shape whose error, measured on a sample, meets the bound.

It starts from the best shape for random patterns and widens the sizes that are free. Width cannot
tell similar texts apart, so for those it also tries ever more active units.
"""

import bisect
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assoc._base.batch import Batch
from assoc._base.checks import MAX_SIZE
from assoc.capacity._intervals import Estimate
from assoc.capacity.planning.footprint import smallest_layout
from assoc.capacity.planning.forecast import Task
from assoc.capacity.planning.rehearsal import rehearse
from assoc.capacity.planning.sample import Sample
from assoc.capacity.planning.search import Demands, Search
from assoc.theory.willshaw.network import Network, kept_units

# Standard deviations between a measured error and the bound: a one-sided risk of about 1 in 1,000.
_MARGIN = 3.0
# Up to 1,024 times the width for random patterns, in steps of 9%.
_WIDENINGS = 2 ** (np.arange(81) / 8)
# Of a text's code, in the order tried.
_ACTIVITIES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256)
# With this many columns for each unit of each label, hardly any two labels share one.
_MAX_COLUMNS_PER_LABEL_UNIT = 16


class Fit(NamedTuple):
    """A shape, and its error in a measurement that played no part in the search."""

    shape: Network
    estimate: Estimate


class Fitting:
    """Finds the smallest memory for a task on the sample's data, within the demands."""

    def __init__(
        self, task: Task, demands: Demands, sample: Sample, rng: np.random.Generator
    ) -> None:
        self._task, self._demands, self._sample, self._rng = task, demands, sample, rng
        self._least_error = math.inf
        self._obstacle = "no memory within these sizes has a code for each label; fix fewer sizes"

    def best(self) -> Fit:
        """Return the fit, or raise an error that says what to relax."""
        best, least_bytes = None, math.inf
        for start in self._starts():
            shapes = [shape for shape in self._widened(start) if self._bytes(shape) < least_bytes]
            if not shapes and best is not None:
                # More active units only cost more.
                break
            if fit := self._narrowest(shapes):
                best, least_bytes = fit, self._bytes(fit.shape)
        if best is None:
            raise ValueError(self._why_impossible())
        return best

    def _starts(self) -> Iterator[Network]:
        """Yield the best shape for random patterns at each activity of the addresses."""
        m, _, k, _, _ = self._demands
        for active in [k] if k else _ACTIVITIES:
            if k is None and self._task.keep < 1 and kept_units(active, self._task.keep) == active:
                # A partial cue has to lack a unit.
                continue
            if m is not None and active > m:
                return
            l = active if self._task.autoassociative else self._demands.l
            try:
                yield self._for_random_pairs(self._demands._replace(k=active, l=l))
            except ValueError as error:
                self._obstacle = f"even with random patterns, {error}"

    def _for_random_pairs(self, demands: Demands) -> Network:
        shape, _ = Search(self._task, demands).best()
        if demands.n is None and not self._has_labels(shape.n, shape.l):
            # Labels have one unit in each block, so they need more units than any contents would.
            n = shape.l * math.ceil(self._task.pairs ** (1 / shape.l))
            shape, _ = Search(self._task, demands._replace(n=n, l=shape.l)).best()
        return shape

    def _widened(self, start: Network) -> list[Network]:
        """Return the shape with its free sizes ever wider."""
        shapes = []
        for factor in _WIDENINGS:
            m = self._demands.m or min(round(start.m * factor), MAX_SIZE)
            n = m if self._task.autoassociative else self._content_size(start, factor)
            if self._has_labels(n, start.l):
                shapes.append(start._replace(m=m, n=n))
        return list(dict.fromkeys(shapes))

    def _content_size(self, start: Network, factor: float) -> int:
        pairs, l = self._task.pairs, start.l
        # Labels of one unit have a column each as soon as there are as many columns.
        useful = pairs if l == 1 else _MAX_COLUMNS_PER_LABEL_UNIT * l * pairs
        return self._demands.n or max(start.n, min(round(start.n * factor), useful, MAX_SIZE))

    def _has_labels(self, n: int, l: int) -> bool:
        """Return whether there are enough codes with one unit in each of `l` blocks, if needed."""
        return not self._sample.needs_labels or int((n // l) ** min(l, 64)) >= self._task.pairs

    def _narrowest(self, shapes: list[Network]) -> Fit | None:
        if not shapes or not self._meets(shapes[-1]):
            return None
        first = bisect.bisect_left(shapes, True, hi=len(shapes) - 1, key=self._meets)
        # The search favours a lucky measurement, so the one that is reported is made afresh.
        for shape in shapes[first:]:
            estimate = rehearse(self._sample, self._task, shape, self._rng)
            if estimate is not None and self._is_safe(estimate):
                return Fit(shape, estimate)
        return None

    def _meets(self, shape: Network) -> bool:
        estimate = rehearse(self._sample, self._task, shape, self._rng)
        if estimate is None:
            self._obstacle = (
                f"a sample of {len(self._sample):,} is too small to stand for the items that share "
                f"a content unit; give at least {3 * self._task.pairs * shape.l // shape.n:,}"
            )
            return False
        self._least_error = min(self._least_error, estimate.error)
        return self._is_safe(estimate)

    def _is_safe(self, estimate: Estimate) -> bool:
        # The memory that the user fills varies too, at worst by whole wrong contents.
        variance = estimate.variance + estimate.error / self._task.pairs
        return estimate.error + _MARGIN * math.sqrt(variance) <= self._task.error

    def _bytes(self, shape: Network) -> float:
        return smallest_layout(self._task, shape).nbytes

    def _why_impossible(self) -> str:
        if self._least_error == math.inf:
            return self._obstacle
        task = self._task
        by_chance = ", too near to rely on" if self._least_error <= task.error else ""
        remedy = "Fix fewer sizes, let cues keep more, allow more error, or use a LookupTable"
        is_as_free_as_can_be = task.keep == 1 and not (self._demands.n or self._demands.l)
        if is_as_free_as_can_be and isinstance(self._sample.items, Batch):
            remedy = (
                "At any size, an address also recalls the content of each one that contains it: "
                "allow more error, or use a LookupTable"
            )
        n_alike = self._sample.n_alike()
        # Each of two texts that are alike recalls the other's content too.
        if 4 * n_alike > self._least_error * len(self._sample):
            remedy = (
                f"The encoder cannot tell {n_alike:,} of the texts from others, as when only their "
                "case or word order differs: leave those out, or allow more error"
            )
        return (
            f"no memory within these sizes recalls {task.pairs:,} pairs like the sample's with an "
            f"error of {task.error:g}: the best measured {self._least_error:.3g}{by_chance}. "
            + remedy
        )
