"""A polynomial in several variables, each monomial being an earlier one times one variable."""

from mcengine_kernels.compilation import Pointer, layout, step
from mcengine_kernels.lanes import WIDTH, advanced, fma, load, spread, store

_ROWS = layout("result scratch variable_count term_count variables")


@step
def evaluate(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Rows: the result, scratch for a vector of each term, the numbers of variables and of terms, the
    variables, then for each further term its earlier term and the term that is its variable.

    Values: the centres, the reciprocal scales, then the coefficients of 1, the variables and the rest.
    """
    monomials, variables, terms = (
        advanced(work, rows[_ROWS.scratch]),
        rows[_ROWS.variable_count],
        rows[_ROWS.term_count],
    )
    coefficients, factors = advanced(values, 2 * variables), advanced(rows, 4 + variables)
    for i in range(0, count, WIDTH):
        total = spread(coefficients[0])
        for k in range(variables):
            monomial = (load(work, rows[_ROWS.variables + k] + i) - values[k]) * values[variables + k]
            store(monomials, (k + 1) * WIDTH, monomial)
            total = fma(monomial, coefficients[k + 1], total)
        for k in range(variables + 1, terms):
            pair = advanced(factors, 2 * (k - variables - 1))
            monomial = load(monomials, pair[0] * WIDTH) * load(monomials, pair[1] * WIDTH)
            store(monomials, k * WIDTH, monomial)
            total = fma(monomial, coefficients[k], total)
        store(work, rows[_ROWS.result] + i, total)
