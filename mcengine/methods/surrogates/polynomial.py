"""A full polynomial in standardised variables, fitted by least squares."""

from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from mcengine.plans.planner import Planner, Row
from mcengine_kernels import polynomial
from mcengine_kernels.lanes import STRIDE, WIDTH


@cache
def _factors(variables: int, degree: int) -> list[tuple[int, int]]:
    """For each term beyond the linear ones, the two earlier terms whose product it is."""
    terms = [term for k in range(degree + 1) for term in combinations_with_replacement(range(variables), k)]
    places = {term: place for place, term in enumerate(terms)}
    return [(places[term[:-1]], places[term[-1:]]) for term in terms[variables + 1 :]]


class Polynomials(NamedTuple):
    """One for each output, in the same variables. Plain lists, so that a checkpoint holds them."""

    degree: int
    centres: list[float]
    scales: list[float]
    coefficients: dict[str, list[float]]

    def plan(self, planner: Planner, output: str, variables: list[Row]) -> Row:
        coefficients, result = self.coefficients[output], planner.new_rows(1)[0]
        scratch = planner.new_rows(len(coefficients) * WIDTH // STRIDE + 1)[0]
        factors = [place for pair in _factors(len(variables), self.degree) for place in pair]
        planner.add(
            polynomial.evaluate,
            [result, scratch, len(variables), len(coefficients), *variables, *factors],
            [*self.centres, *(1 / scale if scale else np.nan for scale in self.scales), *coefficients],
        )
        return result


def fit(degree: int, variables: np.ndarray, outputs: dict[str, np.ndarray]) -> Polynomials:
    """`variables` is (variable, point). All values must be finite."""
    centres, scales = (
        variables.mean(axis=1),
        np.where(np.ptp(variables, axis=1) > 0, variables.std(axis=1), 1.0),
    )
    terms = [np.ones(variables.shape[1]), *(variables - centres[:, None]) / scales[:, None]]
    for first, second in _factors(len(variables), degree):
        terms.append(terms[first] * terms[second])
    # About a typical value, so that an output which never varies is met exactly.
    values = np.transpose(list(outputs.values()))
    middle = np.median(values, axis=0)
    solution = np.linalg.lstsq(np.transpose(terms), values - middle, rcond=1e-11)[0]
    solution[0] += middle
    coefficients = dict(zip(outputs, solution.T.tolist(), strict=True))
    return Polynomials(degree, centres.tolist(), scales.tolist(), coefficients)
