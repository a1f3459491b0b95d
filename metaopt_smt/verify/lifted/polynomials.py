"""Polynomials with whole coefficients, in variables that lie between 0 and 1 and are numbered from 1."""

from functools import lru_cache

Monomial = tuple[int, ...]  # its variables in order; none for the constant
Polynomial = dict[Monomial, int]
# A product that is never negative: `i` stands for variable i, and `-i` for 1 less that variable.
Factors = tuple[int, ...]


@lru_cache(2**16)
def expanded(factors: Factors) -> Polynomial:
    """It must not be changed."""
    if not factors:
        return {(): 1}
    rest, last = expanded(factors[:-1]), factors[-1]
    product = dict(rest) if last < 0 else {}
    for monomial, coefficient in rest.items():
        longer = tuple(sorted((*monomial, abs(last))))
        product[longer] = product.get(longer, 0) + (-coefficient if last < 0 else coefficient)
    return product


def times(polynomial: Polynomial, factors: Factors) -> Polynomial:
    """It must not be changed."""
    if not factors:
        return polynomial
    product: Polynomial = {}
    for left, sign in expanded(factors).items():
        for right, coefficient in polynomial.items():
            monomial = tuple(sorted(left + right))
            product[monomial] = product.get(monomial, 0) + sign * coefficient
    return product


def add(total: Polynomial, polynomial: Polynomial, weight: int) -> None:
    for monomial, coefficient in polynomial.items():
        total[monomial] = total.get(monomial, 0) + weight * coefficient


def ceiling(polynomial: Polynomial) -> int:
    """A value that it never passes."""
    return sum(coefficient for monomial, coefficient in polynomial.items() if coefficient > 0 or not monomial)
