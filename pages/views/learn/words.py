"""Learn: what each lesson says, and the guess that it asks for first."""

from typing import NamedTuple


class Words(NamedTuple):
    """The heading is the `topic` until the guess is made, and then the `point`.

    The `explanation` waits too, since it gives the answer away.
    """

    name: str
    topic: str
    point: str
    setting: str
    explanation: str
    question: str
    answers: tuple[str, ...]
    right: int


# In their order. A key stays with its lesson, since links hold it.
WORDS = {
    "rank": Words(
        "Ranks",
        "One target, and 20 errors",
        "The 19th of 20 errors gives 90%",
        "We know how far a model was off on 20 rows that it never saw: the calibration rows.",
        "A new row is just like them, so among all 21 its error is equally likely to have any "
        "rank.",
        "Which of the 20 errors, smallest first, is the least that holds a new one 90% of the "
        "time?",
        ("The 18th", "The 19th", "The 20th"),
        1,
    ),
    "1": Words(
        "Each, all",
        "Several targets at once",
        "90% for each target is not 90% for all",
        "Now the model predicts several numbers. Give each target its own 90% interval.",
        "Each misses one row in ten, but not the same rows, so the misses add up. TSCP is the "
        "method that these lessons build up to.",
        "With five unrelated targets, how often are all five inside?",
        ("90%", "About 80%", "About 60%"),
        2,
    ),
    "2": Words(
        "Bonferroni",
        "Sharing out the misses",
        "Bonferroni is safe and wasteful",
        "Bonferroni shares out the allowed 10% of misses: 2% for each of five targets.",
        "That adds up only if no two targets miss on the same row, and if the rows can pin down "
        "98%.",
        "If the targets tend to err together, how often are all inside?",
        ("Under 90%", "Just 90%", "Well over 90%"),
        2,
    ),
    "3": Words(
        "Scales",
        "A quiet and a noisy target",
        "One noisy target widens everything, unless you standardize",
        "Better: give each row one score, its largest error, and rank those.",
        "To standardize first is to measure each error against its own target's mean and scale.",
        "Without standardizing, what does the quiet target get?",
        ("A narrow interval", "The noisy one's width"),
        1,
    ),
    "4": Words(
        "Reuse",
        "Where the scales come from",
        "Reusing the rows breaks the guarantee; splitting them wastes half",
        "The scales must come from somewhere: from the calibration rows themselves (Naive "
        "plug-in), or from half of them, set aside (TSCP-S).",
        "Scales fit the rows that they came from better than a new one, so the first is unfair. "
        "The second is fair, but costs rows.",
        "If the same rows set the scales and the ranks, what is the coverage?",
        ("Too low", "Right", "Too high"),
        0,
    ),
    "5": Words(
        "The star",
        "A new row joins in",
        "If the new row helped to set the scales, all would be fair",
        "Each dot is a calibration row's residuals, the sizes of its two errors. The star is a "
        "new row's. Imagine an oracle that knows the star, and takes the means and scales from "
        "all 21 rows. A row's score is its largest standardized residual.",
        "No row is special, so the star is among the lowest 19 scores 90% of the time. The 19th "
        "score is the cutoff, and the box is every place that scores under it. Drag the star: "
        "it is green where the oracle accepts it, and red where not.",
        "Move the star far to the right. What happens to the other rows' scores in that target?",
        ("They rise", "They stay", "They shrink"),
        2,
    ),
    "global": Words(
        "Worst case",
        "But we do not know the star",
        "GWC: allow for the worst star anywhere",
        "We do not know the star, so give each row the highest score that any star could give "
        "it. The 19th of those worst scores is the cutoff of the global worst case (GWC), and "
        "gives its box.",
        "A row's worst star lies below the mean, or at zero: it pulls the mean away from the "
        "row, and leaves the scale small. Drag the star: no dot at the right ever passes its "
        "mark.",
        "Can some star make the oracle's box larger than GWC's?",
        ("Yes, a far one", "Yes, a central one", "No"),
        2,
    ),
    "local": Words(
        "Cells",
        "Asking about one cell at a time",
        "LWC: allow only for the worst star in each cell",
        "Lines through the dots cut GWC's box into cells. For each, ask: *if* the star is in "
        "here, what is the worst case? The part of the cell that scores under that cell's own "
        "cutoff is its local set.",
        "A star in a far cell is sure to widen the scales, which lowers the others' scores and "
        "so the cutoff. A local set holds every star in that cell that the oracle would accept, "
        "so the guarantee stays. Cells only ever give up parts of GWC's box, so this local "
        "worst case (LWC) cannot be larger. Drag the star from the middle to the corner.",
        "Which cells give up a part?",
        ("Those near the mean", "Those far from it", "All alike"),
        1,
    ),
    "ellipse": Words(
        "Why a box",
        "A box, or an ellipse?",
        "An ellipse is smaller, and its intervals are wider",
        "Errors that go together fill an ellipse, and leave two corners of a box empty.",
        "But people read one target at a time.",
        "Both cover 90%. Which gives the narrower interval for one target?",
        ("The box", "The ellipse", "Neither"),
        0,
    ),
    "6": Words(
        "On average",
        "Lucky and unlucky rows",
        "The guarantee is an average over calibration sets",
        "One calibration set can be lucky or unlucky, and a small one more so.",
        "The promise of 90% is about the average of all that you might have drawn.",
        "How many sets of 20 rows cover less than 90%?",
        ("None", "About one in ten", "About one in three"),
        2,
    ),
    "7": Words(
        "What breaks",
        "Outliers, uneven noise and drift",
        "Outliers cost width, uneven noise costs evenness, drift costs the guarantee",
        "The guarantee asks only that new rows be like the calibration rows.",
        "Outliers and uneven noise are in both alike. Drift is in the new rows alone.",
        "Which takes the overall coverage below 90%?",
        ("Outliers", "Uneven noise", "Drift"),
        2,
    ),
    "8": Words(
        "Keeping up",
        "When the rows drift",
        "Drift breaks the guarantee, and feedback restores the share",
        "Size the box on the latest rows only. Then widen it a little after each miss, and "
        "narrow it a ninth as much after each hit.",
        "The two balance when one row in ten misses.",
        "In the long run, how many rows miss?",
        ("One in nine", "One in ten", "It depends on the drift"),
        1,
    ),
}
