"""The lane that bounds a user's linear model."""

from metaopt_smt.encoders.custom.analysis import ModelAnalysis
from metaopt_smt.encoders.custom.lifted.covers import LEAN, covers_of
from metaopt_smt.encoders.custom.lifted.game import game_of
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.lifted.room import Room
from metaopt_smt.solvers.search.lifted.rounds import SKIPPED, Rounds

# The lifted LP has at least about this many entries for each term of the model.
_ENTRIES_PER_TERM = 4


def run(context: Context, is_named: bool = False) -> None:
    """Unless the user named this lane, why it was skipped matters only where there is no proof."""
    analysis, rounds = context.analysis, Rounds(context)
    assert isinstance(analysis, ModelAnalysis)
    try:
        Room(context.seconds_left()).check(_ENTRIES_PER_TERM * analysis.model_size())  # a large game is not even built
        rounds.begin(covers_of(game_of(analysis.spec, analysis.reading)), first=LEAN)
    except UnsupportedError as error:
        if is_named:
            raise
        context.note(f"{SKIPPED}: {error}", is_excuse=True)
        return
    rounds.push_on()
