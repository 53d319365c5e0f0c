"""Follow the central path in ever surer arithmetic, and offer each face that it seems to end on."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from gmpy2 import context, mpfr

from ..deadline import Deadline
from ..rounding.faces import LOOSE, LOWER, Face
from .form import Data, Form
from .homogeneous import Iteration, Point, start
from .kkt import Breakdown, Factorisation, Long, Pivoted, QuasiDefinite
from .newton import largest

TRACE = os.environ.get("TRACE")
_RESIDUAL_BITS = 256
_MOST_BITS = 2**17
_PATIENCE = 12  # iterations in which the error must halve


class Path:
    """`faces` yields None whenever there is reason to doubt that an optimum exists."""

    def __init__(self, form: Form, deadline: Deadline, advance: Callable[[str], None]) -> None:
        self.form, self.deadline, self.advance = form, deadline, advance
        self.offered: dict[bytes, Any] = {}
        self.sound: Point | None = None  # the last point reached by accurate directions

    def faces(self) -> Iterator[Face | None]:
        form = self.form
        if form.fits_floats:
            point = start(form, form.floats, 1.0)
            for method in (QuasiDefinite, Pivoted):
                yield from self._follow(form.floats, method(form.floats), self.sound or point, _RESIDUAL_BITS)
                if self.sound is None or self.sound.mu > 1e-8 or method is Pivoted:
                    yield None
        bits = 256
        while bits <= _MOST_BITS:
            if bits >= form.spread:
                with context(precision=bits):
                    data = form.longs()
                    factors, point = Long(data, bits, self.deadline.check), start(form, data, mpfr(1))
                yield from self._follow(data, factors, point, bits)
                yield None
            bits *= 2

    def _follow(self, data: Data, factors: Factorisation, point: Point, bits: int) -> Iterator[Face | None]:
        form, exact, in_floats = self.form, data, data.c.dtype == float
        balance, tau, trouble = 1.0, mpfr(1), 0
        errors: list[Any] = []
        self.offered.clear()
        while True:
            self.deadline.check()
            # Neither setting may stay in force across a yield.
            with context(precision=bits), np.errstate(all="ignore"):
                if (
                    exact is data
                    and in_floats
                    and (point.v.dtype == object or (errors and errors[-1] < 1e-11))
                ):
                    exact = form.longs()
                    point = replace(point, v=point.v + mpfr(0), y=point.y + mpfr(0))
                iteration = Iteration(form, data, exact, point)
                error = _error(iteration)
                errors.append(max(error, iteration.mu) * tau)
                try:
                    iteration.predict(factors, balance)
                    face = self._face(iteration, error, bits)
                except (Breakdown, ZeroDivisionError):
                    return
            if face is not None:
                self.advance("rounding")
                yield face
            with context(precision=bits), np.errstate(all="ignore"):
                try:
                    following = iteration.correct(2)
                except (Breakdown, ZeroDivisionError):
                    return
            dual_error, primal_error = iteration.system.errors
            if TRACE:
                i = iteration
                print(
                    f"{type(factors).__name__[0]}{'x' if exact is not data else ' '} {len(errors):3} mu {float(i.mu):.1e} p {float(largest(i.primal)):.1e} d {float(largest(i.dual)):.1e} err {float(error):.1e} tau {float(tau):.1e} len {float(i.length):.3f} lin d {dual_error:.1e} p {primal_error:.1e} bal {balance:.0e} v {float(largest(i.v)):.0e} y {float(largest(i.y)):.0e} unclear {self.unclear}"
                )
            self.advance(f"error {mpfr(error):.0e}")
            if max(dual_error, primal_error) > 0.1 and min(dual_error, primal_error) < 0.1:
                balance *= 100 if primal_error > dual_error else 0.01
            trouble = trouble + 1 if max(dual_error, primal_error) > 0.5 else 0
            if not trouble and in_floats and errors[-1] <= min(errors):
                self.sound = point
            stalled = len(errors) > _PATIENCE and not min(errors[-_PATIENCE:]) < min(errors[:-_PATIENCE]) / 2
            if trouble > 8 or stalled or not following.mu > 0 or errors[-1] < mpfr(2) ** (40 - bits):
                return
            if max(dual_error, primal_error) > 10:
                continue
            tau *= iteration.tau
            if tau < 1e-6 and following.mu > 3 * point.mu:
                yield None
            point = following

    def _face(self, iteration: Iteration, error: Any, bits: int) -> Face | None:
        """The affine direction takes away all of a distance that tends to 0, none of one that does not,
        and half where the multiplier vanishes too (Tapia's indicator)."""
        form, point, affine = self.form, iteration.point, iteration.affine
        model = form.model
        share = (-affine.s / point.s).astype(float)
        unclear = self.unclear = int((np.minimum(np.abs(share), np.abs(1 - share)) > 0.1).sum())
        if error > 1e-6 or (unclear and (model.Q is None or error > 1e-10)):
            return None
        held, loose = share > 0.3, share < 0.7
        key = held.tobytes() + loose.tobytes()
        if key in self.offered and error > self.offered[key] ** 1.5:
            return None
        self.offered[key] = error
        side = np.where(model.fixed, LOWER, LOOSE)
        silent = ~np.array(model.fixed, dtype=bool)
        quantity = np.array(form.quantities, dtype=np.int64)[form.index]
        side[quantity[held]] = -form.sign[held]
        silent[quantity[~loose]] = False
        x, y = form.unscale(point.v + affine.v, point.y + affine.y)
        return Face(
            side.tolist(), silent.tolist(), x, y, max(256, bits * 2 if point.s.dtype == object else 0)
        )


def _error(iteration: Iteration) -> Any:
    """The gap and the residuals, relative to the point."""
    primal_size, dual_size = 1 + largest(iteration.v), 1 + largest(iteration.y)
    gap = iteration.mu / (
        1 + np.abs(iteration.v) @ np.abs(iteration.reduced - iteration.data.c) / max(len(iteration.v), 1)
    )
    return max(gap, largest(iteration.primal) / primal_size, largest(iteration.dual) / dual_size)
