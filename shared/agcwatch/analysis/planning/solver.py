"""A linear programme, built from blocks with one variable or constraint an hour, and solved by HiGHS."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from agcwatch.errors import RunError
from agcwatch.methods.arrays import Floats, Ints

Term = tuple[float, Ints]
"""A coefficient, and the variable that it multiplies in each row."""


class LinearProgramme:
    """Minimises cost. After a change of bounds, a solve starts from the last solution."""

    def __init__(self) -> None:
        try:
            import highspy
        except ImportError:
            raise RunError(
                "planning needs the HiGHS solver; install it with: pip install 'agcwatch[plan]'"
            ) from None
        self._optimal = highspy.HighsModelStatus.kOptimal
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        # Devex pricing: the default spends many times as long on a storage's chain of hours.
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def variables(self, costs: Floats, most: Floats | float) -> Ints:
        """New variables from 0 to ``most``, one for each cost."""
        first, count = self._highs.getNumCol(), len(costs)
        columns = np.arange(first, first + count)
        self._highs.addVars(count, np.zeros(count), np.full(count, most))
        self._highs.changeColsCost(count, columns, costs)
        return columns

    def require(self, terms: Sequence[Term], least: float = -np.inf, most: float = np.inf) -> Ints:
        """New rows, each of which bounds a sum of distinct variables."""
        first, count = self._highs.getNumRow(), len(terms[0][1])
        columns = np.column_stack([variables for _, variables in terms]).ravel()
        values = np.tile([float(coefficient) for coefficient, _ in terms], count)
        starts = np.arange(count) * len(terms)
        self._highs.addRows(
            count, np.full(count, least), np.full(count, most), len(values), starts, columns, values
        )
        return np.arange(first, first + count)

    def cap_rows(self, rows: Ints, most: float) -> None:
        self._highs.changeRowsBounds(len(rows), rows, np.full(len(rows), -np.inf), np.full(len(rows), most))

    def solve(self) -> Floats:
        self._highs.run()
        if (status := self._highs.getModelStatus()) != self._optimal:
            raise RunError(
                f"HiGHS found no best schedule ({self._highs.modelStatusToString(status)}); "
                "look for a price or a limit of an absurd size"
            )
        return np.array(self._highs.getSolution().col_value)
