"""All that a random sample tells of a model. The page, its report and `train` show this value."""

from dataclasses import dataclass

from semitext.assess.calibration import Recalibration
from semitext.assess.evaluation import Evaluation
from semitext.classify.shares import Interval

FEWEST_TO_QUOTE = 10  # rows. With fewer, the interval spans most of the scale.


@dataclass(frozen=True)
class Measured:
    evaluation: Evaluation
    shares: dict[str, Interval]
    calibration: Recalibration | None  # if the rows are enough

    @property
    def score(self) -> Interval:
        return self.evaluation.score, *self.evaluation.interval

    @property
    def is_worth_quoting(self) -> bool:
        return self.evaluation.rows >= FEWEST_TO_QUOTE
