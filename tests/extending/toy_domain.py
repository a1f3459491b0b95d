"""A whole domain: paying an amount with the largest coin first, against the fewest coins."""

from dataclasses import asdict, dataclass

import metaopt_smt as mo
from metaopt_smt.domain.analysis import Encoding, Score, StudyAnalysis, Witness
from metaopt_smt.domain.domain import Domain
from metaopt_smt.domain.inputs import open_input
from metaopt_smt.domain.options import Whole
from metaopt_smt.domain.presenter import Grid, Presenter
from metaopt_smt.model.problem import spec_of
from metaopt_smt.solvers.engines.catalog import Z3
from metaopt_smt.solvers.search.strategies import ANNEAL, BLACK_BOX, challenge_by, engine_lane, solver_strategies

COIN = Whole("coin", "N", "The coins are 1, this, and one more than this.", 2, default=3)
MAX_AMOUNT = Whole("max_amount", "N", "The largest amount to pay.", 1, 1000, default=50)


@dataclass(frozen=True)
class Study:
    coin: int
    max_amount: int

    @property
    def coins(self):
        return self.coin + 1, self.coin, 1

    def to_json(self):
        return asdict(self)

    def greedy(self, amount):
        used = 0
        while amount:
            amount -= next(coin for coin in self.coins if coin <= amount)
            used += 1
        return used

    def witness(self, amount):
        fewest = [[]]
        for paid in range(1, amount + 1):
            fewest.append(min(([*fewest[paid - coin], coin] for coin in self.coins if coin <= paid), key=len))
        return Witness({"amount": amount}, {"coins": fewest[amount]})


@dataclass(frozen=True)
class Amounts:
    analysis: "Change"
    dimensions = 1

    def sample(self, rng):
        return rng.randint(0, self.analysis.study.max_amount)

    def neighbour(self, point, rng):
        return self.sample(rng)

    def score(self, point):
        return self.analysis.check(self.witness(point)).objective

    def point_of(self, given):
        return given["amount"]

    def witness(self, point):
        return self.analysis.study.witness(point)


@dataclass(frozen=True)
class Change(StudyAnalysis[Study]):
    domain = "change"
    strategies = (*solver_strategies(), *BLACK_BOX)

    def check(self, witness):
        amount, coins = witness.input["amount"], witness.certificate["coins"]
        if amount not in range(self.study.max_amount + 1):
            raise mo.CheckError(f"the amount is not within {MAX_AMOUNT}")
        if sum(coins) != amount or not set(coins) <= set(self.study.coins):
            raise mo.CheckError("the certificate's coins do not pay the amount")
        greedy = self.study.greedy(amount)
        return Score(greedy - len(coins), greedy, len(coins), greedy - len(coins))

    def read_input(self, source, seconds):
        return self, self.study.witness(open_input(source, self.domain, [], None)["amount"])

    def encode(self, tuning):
        problem, coins = mo.Problem(), self.study.coins
        rest = amount = problem.input("amount", 0, self.study.max_amount, integer=True)
        greedy = 0
        for coin in coins:
            greedy, rest = greedy + rest // coin, rest % coin
        best = problem.follower("best")
        counts = best.variable("count", 0, self.study.max_amount, integer=True, size=len(coins))
        best.require(mo.total(count * coin for count, coin in zip(counts, coins, strict=True)) == amount)
        best.minimize(mo.total(counts))
        problem.maximize_gap(greedy, best.value, better="lower")
        return Encoding(spec_of(problem), lambda values: self.study.witness(int(values[amount])))

    def model_size(self):
        return 20

    def space(self):
        return Amounts(self)

    def portfolio(self, tuning, workers):
        return [engine_lane(self, Z3, tuning), ANNEAL]

    def challenger(self):
        return challenge_by(ANNEAL)

    def simplify(self, shrinker):
        amounts = range(shrinker.witness.input["amount"])
        any(shrinker.accepts(lambda amount=amount: self.study.witness(amount)) for amount in amounts)

    def sheet(self, given):
        return [["amount"], [given["amount"]]]


class ChangePresenter(Presenter[Change]):
    def question(self):
        return f"greedy change with the coins {self.analysis.study.coins}"

    def finding(self, answer):
        return f"Greedy pays {answer.witness.input['amount']} with {answer.heuristic} coins, not {answer.benchmark}."

    def tables(self, answer):
        return [Grid("The fewest coins", ["coin"], [[str(coin)] for coin in answer.witness.certificate["coins"]])]


class ChangeDomain(Domain):
    sweep_name = "change"
    analysis = Change
    presenter = ChangePresenter
    options = (COIN, MAX_AMOUNT)

    def make(self, options):
        return Change(Study(options[COIN], options[MAX_AMOUNT]))

    def restore(self, problem):
        return Change(Study(COIN.check(problem["coin"]), MAX_AMOUNT.check(problem["max_amount"])))


DOMAIN = ChangeDomain()
