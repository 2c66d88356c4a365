"""Settings of the inputs that are kept by name."""

from dataclasses import dataclass

MOST_CASES = 8
# A number, a category, a date as ISO text, or a blank.
Value = float | str | None
Values = dict[str, Value]


@dataclass(frozen=True)
class Case:
    """A named setting of the inputs.

    It holds every input's value, and so does not depend on the row that it began as.
    """

    name: str
    values: Values
