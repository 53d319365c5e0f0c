"""One iteration's Newton system, solved to the accuracy that the iteration needs."""

from typing import Any

import numpy as np

from .form import Data
from .kkt import Breakdown, Factorisation

_MOST_REFINEMENTS = 8
_GOOD_ENOUGH = 0.02


class NewtonSystem:
    """[−(Q + D), Bᵀ; B, 0], with a regularised factorisation as the preconditioner.

    `allowed` is the residual in each equation that would undo the step's progress. `errors` keeps the worst
    residuals left in the dual and the primal block, as multiples of that.
    """

    def __init__(self, data: Data, factors: Factorisation, diagonal: np.ndarray, allowed: np.ndarray) -> None:
        self.data, self.factors, self.diagonal, self.weights = data, factors, diagonal, 1 / allowed
        self.errors = (0.0, 0.0)

    def _apply(self, vector: np.ndarray) -> np.ndarray:
        dv, dy = vector[: len(self.diagonal)], vector[len(self.diagonal) :]
        dual = self.data.Bt @ dy - self.diagonal * dv
        if self.data.Q is not None:
            dual -= self.data.Q @ dv
        return np.concatenate([dual, self.data.B @ dv])

    def solve(self, dual: np.ndarray, primal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Generalised conjugate residuals: the weighted residual never grows."""
        side = np.concatenate([dual, primal])
        solution = self.factors.solve(side)
        residual = (side - self._apply(solution)) * self.weights
        history: list[tuple[np.ndarray, np.ndarray, Any]] = []
        while len(history) < _MOST_REFINEMENTS and largest(residual) > _GOOD_ENOUGH:
            direction = self.factors.solve(residual / self.weights)
            image = self._apply(direction) * self.weights
            for earlier, earlier_image, square in history:
                share = (image @ earlier_image) / square
                direction, image = direction - share * earlier, image - share * earlier_image
            square, overlap = image @ image, image @ residual
            if not overlap * overlap > 0.01 * square * (residual @ residual):
                break
            history.append((direction, image, square))
            solution, residual = solution + overlap / square * direction, residual - overlap / square * image
        n = len(dual)
        errors = float(largest(residual[:n])), float(largest(residual[n:]))
        if not np.isfinite(errors).all():
            raise Breakdown
        self.errors = max(self.errors[0], errors[0]), max(self.errors[1], errors[1])
        return solution[:n], solution[n:]


def largest(vector: np.ndarray) -> Any:
    return np.abs(vector).max(initial=0)
