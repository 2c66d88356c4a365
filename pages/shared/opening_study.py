"""The scenario on which Compare opens for a visitor who has chosen none.

The other pages start on two targets, which can be drawn. There TSCP ties with Bonferroni, which
would be a poor first look at what it is for.
"""

from pages.shared.choices import UNSET, Slot
from pages.shared.source_controls import SIMULATOR_SLIDERS
from pages.shared.state import choose, chosen, is_chosen, visit

# The paper's first simulation: ten Gaussian targets whose noise falls from 10 to 1.
FROM_THE_PAPER = {"noise": "gaussian", "d": 10, "spread": 10.0, "rows": 50}
_OF_A_SCENARIO = (
    *("source", "noise", "d", "last", "trend", "df", "rows", "test", "train", "coverage", "seed"),
    *("model", "residual", "methods", *SIMULATOR_SLIDERS),
)
_IS_LENT = "opened on the paper's scenario"


def set_up(page: str) -> None:
    """Set the paper's scenario on opening Compare, and undo that on leaving if it is unchanged."""
    current, slots = visit(), [Slot(name) for name in FROM_THE_PAPER]
    if page == "compare":
        # A link stands for its own scenario, even by leaving every key out.
        if not (current.has_followed_a_link or _chosen_names() or _IS_LENT in current.kept):
            choose(dict(zip(slots, FROM_THE_PAPER.values(), strict=True)))
            current.kept[_IS_LENT] = True
    elif current.kept.pop(_IS_LENT, False) and is_untouched():
        choose(dict.fromkeys(slots, UNSET))


def is_untouched() -> bool:
    """Return whether the scenario is the paper's, and nothing else about it has been chosen."""
    return {name: chosen(Slot(name)) for name in _chosen_names()} == FROM_THE_PAPER


def _chosen_names() -> list[str]:
    return [name for name in _OF_A_SCENARIO if is_chosen(Slot(name))]
