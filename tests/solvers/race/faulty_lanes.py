"""Lanes that misbehave, as a solver might."""

import os
import signal
import time
from fractions import Fraction

from metaopt_smt.domain.analysis import Witness
from metaopt_smt.model.errors import CheckError
from metaopt_smt.solvers.search.messages import Candidate

MILD = Witness({"ranks": [0, 0, 0, 0, 0], "window": []}, {})
BAD = Witness({"ranks": [0, 0, 4, 3, 3], "window": []}, {})
WORST = Witness({"ranks": [4, 3, 3, 0, 1], "window": []}, {})


def raises(context):
    raise RuntimeError("no luck")


def segfaults(context):
    os.kill(os.getpid(), signal.SIGSEGV)


def hangs(context):
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    time.sleep(600)


def overclaims(context):
    context.send(Candidate(MILD, 99))
    context.claim_bound(0, "liar")


def sends_nonsense(context):
    context.send(Candidate(Witness({"ranks": "many"}, {}), 99))


def bounds_too_low(context):
    context.claim_bound(Fraction(1), "liar")
    context.offer(lambda: BAD)


def bounds(context, scope, exact):
    context.offer(lambda: WORST)
    context.claim_bound(13, "honest", scope, exact)


def proves_too_little(context):
    context.offer(lambda: MILD)
    context.claim_bound(0, "liar")


def cannot_certify(context, estimate):
    def fail():
        raise CheckError("too many digits")

    context.offer(lambda: BAD)
    context.propose(estimate, fail)
