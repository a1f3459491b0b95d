"""The domain of users' own models."""

from metaopt_smt.domain.analysis import Analysis, Json
from metaopt_smt.domain.domain import Domain
from metaopt_smt.domain.options import InputFile, Options
from metaopt_smt.encoders.custom import saved
from metaopt_smt.encoders.custom.analysis import ModelAnalysis
from metaopt_smt.encoders.custom.model_file import load_model
from metaopt_smt.encoders.custom.presenter import ModelPresenter

MODEL = InputFile("model", "MODEL.py", "A file that sets `problem`.", is_required=True, is_positional=True)


class _Models(Domain):
    analysis = ModelAnalysis
    presenter = ModelPresenter
    options = (MODEL,)

    def make(self, options: Options) -> Analysis:
        """The file's `problem` may also be a question of another domain."""
        return load_model(options[MODEL])

    def restore(self, problem: Json) -> Analysis:
        return ModelAnalysis(saved.from_json(problem))


DOMAIN = _Models()
