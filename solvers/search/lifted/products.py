"""Which products a certificate may use. More of them give a lower bound, and a larger LP."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

from metaopt_smt.verify.lifted.bilinear import Bilinear, Term
from metaopt_smt.verify.lifted.polynomials import Factors


def _either_way(variables: Sequence[int]) -> list[int]:
    """Each variable, and 1 less it."""
    return sorted(sign * variable for variable in variables for sign in (1, -1))


class FirstDegree:
    """Each corner has its own view of the prices, and the views need only be right on average."""

    degree = 1
    rounds: tuple[int, ...] = (600, 1200, 2400, 4800, 9600)  # the solver's steps between two certificates
    tolerance = 1e-3  # the rounds end once the bound is within this share of the LP's optimum

    def __init__(self, form: Bilinear) -> None:
        self.form = form
        taken = {capacity for block in form.game.blocks for corner in block for capacity in corner.takes}
        own = [[capacity] * (capacity in taken) for capacity in range(form.prices)]
        # For each limit, the variables that it is multiplied by.
        self.partners = [[capacity + 1 for capacity in some] for some in (*form.game.partners, *own, ())]

    def held(self, terms: Sequence[Term]) -> list[int]:
        """The prices that a block takes into account."""
        polynomials = {id(some): some for term in terms for some in (term.value, *term.facts)}
        variables = {variable for some in polynomials.values() for monomial in some for variable in monomial}
        variables.update(*(self.partners[limit] for limit in {limit for term in terms for limit in term.uses}))
        return sorted(variable for variable in variables if variable <= self.form.prices)

    def of_limit(self, limit: int, held: Sequence[int]) -> list[Factors]:
        """Those in which a block that uses the limit appears. The factors of each are in order."""
        return [(factor,) for factor in _either_way(self.partners[limit])] or [()]

    def of_term(self, term: Term, held: Sequence[int]) -> Iterator[tuple[int, Factors]]:
        """Each is the number of a fact, and its factors."""
        return ((fact, ()) for fact in range(1, len(term.facts)))


class SecondDegree(FirstDegree):
    """All of those times one more price. The blocks must then agree on how two prices move together."""

    degree, rounds, tolerance = 2, (4000, 8000), 1e-2

    def __init__(self, form: Bilinear) -> None:
        super().__init__(form)
        # A block that adds to a limit would have to appear in all its products, whichever prices they have.
        self._raised = {n for terms in form.blocks() for term in terms for n, amount in term.uses.items() if amount < 0}

    def of_limit(self, limit: int, held: Sequence[int]) -> list[Factors]:
        first = super().of_limit(limit, held)
        more = () if limit in self._raised else _either_way(held)
        return first + sorted({tuple(sorted((*factors, factor))) for factors in first for factor in more})

    def of_term(self, term: Term, held: Sequence[int]) -> Iterator[tuple[int, Factors]]:
        yield from super().of_term(term, held)
        factors = _either_way(held)
        # A product without a `1 -` is one column, which is never negative anyway.
        yield from ((0, pair) for pair in combinations_with_replacement(factors, 2) if pair[0] < 0)
        yield from ((fact, (factor,)) for fact in range(1, len(term.facts)) for factor in factors)
        rents = (variable for monomial in term.value for variable in monomial if variable > self.form.prices)
        yield from ((0, (-price, rent)) for rent in rents for price in held)
