"""Learn: what each lesson says, and the guess that it asks for first.

A word is in bold where it is first explained, and the glossary repeats it.
"""

from typing import NamedTuple


class Words(NamedTuple):
    """The heading is the `topic` until the guess is made, and then the `point`.

    The `setting` goes with the question, and the `explanation` with the answer. `more` is for a
    lesson that needs further paragraphs, which stand below its figure.
    """

    name: str
    topic: str
    point: str
    setting: str
    explanation: str
    question: str
    answers: tuple[str, ...]
    right: int
    more: tuple[str, ...] = ()


# In their order. A key stays with its lesson, since links hold it.
WORDS = {
    "rank": Words(
        "Ranks",
        "How far off might the next prediction be?",
        "The 19th of 20 residuals gives 90%",
        "A model predicts the strength of each batch of rubber. We want to add a margin, the "
        "prediction ± something, that holds the true strength for 90% of new batches. Each batch "
        "is a **row** of a table. We tried the model on 20 rows that it had never seen, the "
        "**calibration rows**, and noted how far off it was, up or down: the **residual**.",
        "A new row is just like the 20 calibration rows. So if we sort all 21 residuals, the new "
        "one is equally likely to come first, second, or anywhere up to last. Its place is its "
        "**rank**. In 19 of those 21 places it is below the 19th calibration residual.",
        "Which is the smallest of these residuals that, as the margin, holds a new row at least "
        "90% of the time?",
        ("The 18th", "The 19th", "The 20th"),
        1,
        (
            "The prediction ± the margin is the **interval**. From now on the margin is called "
            "its **half-width**. The share of new rows inside is the **coverage**. That it is at "
            "least 90% on average is the **guarantee**. It comes from ranks alone, so it holds "
            "for any model, good or bad.",
        ),
    ),
    "1": Words(
        "Each, all",
        "Several targets at once",
        "90% for each target is not 90% for all",
        "A batch has more than a strength: it also has a stretch, a hardness and so on. Each "
        "number to predict is a **target**, here called Y1, Y2 and so on. We give each target its "
        "own 90% interval, as in lesson 1. Each column below is one of 25 new rows.",
        "Each interval misses one row in ten, but they miss different rows, so the misses add up. "
        "From now on a row counts as covered only if *all* its targets are inside. The next "
        "lessons build up to a method that does this for 90% of rows, called **TSCP** "
        "(transductively standardized conformal prediction).",
        "With five unrelated targets, how often are all five inside?",
        ("90%", "About 80%", "About 60%"),
        2,
    ),
    "2": Words(
        "Bonferroni",
        "Sharing out the misses",
        "Bonferroni is safe and wasteful",
        "A simple cure, named **Bonferroni**, shares out the allowed 10% of misses. With five "
        "targets each may miss 2%, so each gets a 98% interval. Below, two of the five targets "
        "tend to be off together: a row that is hard for one is hard for the other.",
        "Five times 2% makes 10% only if no two targets ever miss on the same row. When they miss "
        "together, fewer rows are missed, so the intervals are wider than they need be. It also "
        "takes many rows: even the largest of n residuals holds only n in n + 1 new rows, so 98% "
        "takes at least 49. With fewer, the only safe interval is **unbounded**: it has no ends.",
        "If the targets tend to be off together, how often are all inside?",
        ("Under 90%", "Just 90%", "Well over 90%"),
        2,
        (
            "To measure a method, we try it on new rows whose true values we know, the **test "
            "rows**. We repeat the whole experiment with fresh rows, and average. Each repeat is "
            "a **trial**, and the grey line through a point shows how uncertain that average is. "
            "TSCP is shown for comparison. Lesson 8 explains it, and the letters LWC after its "
            "name.",
        ),
    ),
    "3": Words(
        "Scales",
        "A quiet and a noisy target",
        "One noisy target widens everything, unless you standardize",
        "A better idea: give each row one number, its **score**, and rank the scores as lesson 1 "
        "ranked residuals. The simplest score is the row's largest residual. The score at the 90% "
        "rank is the **cutoff**. A new row is covered if its score is no higher. Below, Y1's "
        "residuals are five times as large as Y2's.",
        "In that method, **Unscaled Max**, the cutoff is the half-width of every target, so the "
        "noisy one sets the width of both. The cure is to **standardize** first: from each "
        "residual subtract its target's mean, and divide by its target's **scale**, the standard "
        "deviation of its residuals. From now on, a row's score is its largest standardized "
        "residual.",
        "What interval does the quiet target Y2 get?",
        ("A narrow one", "One as wide as Y1's"),
        1,
        (
            "The figure shows each new row's two **errors**, which are its residuals with their "
            "signs. Two intervals together make a rectangle, the **box**. A hit is a row that "
            "TSCP's box covers, and a miss one that it does not. Each target's half-width is its "
            "mean residual plus the cutoff times its scale, so a lower cutoff means a smaller "
            "box.",
        ),
    ),
    "4": Words(
        "Reuse",
        "Where the scales come from",
        "Reusing the rows breaks the guarantee, and splitting them wastes half",
        "To standardize, we need each target's mean and scale. The obvious way is to take them "
        "from the calibration rows, as below, and then to score and rank those same rows.",
        "A calibration row with a large residual raises the scale that it is then divided by, and "
        "so lowers its own score. A new row gets no such help. It tends to rank higher, and so "
        "this method (**Naive plug-in**) misses too often. Taking the scales from half of the rows "
        "and ranking the other half (**TSCP-S**) is sound, but half the rows give wider intervals.",
        "If the same rows set the scales and the cutoff, what is the coverage?",
        ("Under 90%", "Just 90%", "Over 90%"),
        0,
    ),
    "5": Words(
        "The star",
        "A new row joins in",
        "If the new row helped to set the scales, the guarantee would be back",
        "Each dot is one of 20 calibration rows, placed by its two residuals. Residuals have no "
        "sign, so a box now starts at zero. The **star** is a new row. In real life we do not "
        "know its residuals, but imagine an **oracle** that does. The oracle takes the means and "
        "scales from all 21 rows, and then scores all 21.",
        "Now the new row is treated just like the others, so it ranks 19th or lower 90% of the "
        "time. When it does, we say that the oracle **accepts** it. The oracle's cutoff is the "
        "19th lowest score of the dots, and its box is every place where a star would score no "
        "higher than that. Drag the star: it is green where the oracle accepts it, and red where "
        "not.",
        "Suppose the star lay far to the right. What would that do to the dots' standardized "
        "residuals in Y1?",
        ("The large ones grow", "Nothing", "The large ones shrink"),
        2,
        (
            "Move the star far to the right. It raises Y1's scale, and dividing by a larger scale "
            "shrinks the dots' standardized residuals in Y1. The second figure shows them, and a "
            "grey line appears from where each dot would be without the star. The box stays, "
            "because the dot that gives the cutoff gets its score from Y2. Move the star far up "
            "instead, and that score falls, and with it the cutoff and the box.",
        ),
    ),
    "global": Words(
        "Worst case",
        "But we do not know the star",
        "GWC: allow for the worst star anywhere",
        "We need one box before we know where the star is. So for each dot, we find the highest "
        "score that any star could give it: its **worst score**. The 19th lowest of these is our "
        "cutoff. The method is called the **global worst case (GWC)**, and its box is drawn below.",
        "No star can lift a dot's score above its worst score. So no star can lift the oracle's "
        "cutoff above GWC's, and GWC's box holds every star that the oracle would accept. It "
        "therefore covers at least as often. Drag the star: in the second figure, each grey dot "
        "stays under the short bar that marks its worst score.",
        "Can some star make the oracle's box larger than GWC's?",
        ("Yes, a far one", "Yes, a central one", "No"),
        2,
        (
            "Which star is the worst for a dot? Not one that is far out in the target that gives "
            "the dot its score, since that raises the target's scale and so lowers the score. For "
            "the high dots, which decide the cutoff, it is a star a little below the mean. That "
            "keeps the scale small, and pulls the mean away from the dot. The lowest dots share "
            "one cautious bound, and never matter.",
        ),
    ),
    "local": Words(
        "Cells",
        "Asking about one cell at a time",
        "LWC: allow only for the worst star in each cell",
        "GWC is too careful. To decide whether a far star is inside, it uses the worst scores, "
        "which come from stars near the mean. So we cut GWC's box into small **cells**. Any cut "
        "would do, and lines through the dots are a handy one. We then ask of each cell: *if* the "
        "star is in here, how high can the dots' scores be?",
        "Each cell gets its own worst scores, cutoff and box. The part of the cell inside its own "
        "box is kept, and is called its **local set**. These are blue, and what is given up is "
        "empty. This way of working is the **local worst case (LWC)**. The box around all the "
        "local sets is LWC's box, and that is TSCP. Drag the star to ask about another cell.",
        "Some cells will turn out to be partly unneeded. Which?",
        ("Those near the mean", "Some at the outer edge", "All alike"),
        1,
        (
            "**Why the guarantee survives.** Wherever the star is, it is in some cell, and that "
            "cell's cutoff allows for it. So a star that the oracle would accept is always in a "
            "local set. Cells can only give up parts of GWC's box, so TSCP's box is never larger.",
            "**Why only some cells give up a part.** A star far from the mean raises the scale, "
            "which lowers the scores and so the cutoff. That shrinks the cell's own box a little. "
            "But most cells lie well inside even the smaller box, and lose nothing. Only cells at "
            "the outer edge stick out.",
            "**Why only one side shrinks.** The cutoff is the score of one dot, the 19th, which is "
            "ringed. Here its score comes from its residual in Y2, so only a star far from the "
            "mean *in Y2* lowers it. That is true of every cell along the top, so the top comes "
            "down. But on the right are cells with an ordinary Y2. They keep GWC's cutoff and "
            "reach its right side, so that side stays.",
        ),
    ),
    "ellipse": Words(
        "Why a box",
        "A box, or an ellipse?",
        "An ellipse is smaller, and its intervals are wider",
        "Here the errors keep their sign: too high or too low. When two targets tend to be off in "
        "the same direction, the rows fill a slanted ellipse, and a box around them has two empty "
        "corners. The ellipse below covers 90% of new rows.",
        "The ellipse has less area than a box that covers as many rows. But people want an "
        "interval for each target, and that must reach from one end of the ellipse to the other.",
        "A box can cover 90% too. Which gives the narrower interval for one target?",
        ("The box", "The ellipse", "Neither"),
        0,
    ),
    "6": Words(
        "On average",
        "Lucky and unlucky rows",
        "The guarantee is an average over calibration sets",
        "The calibration rows are a random sample, a **calibration set**. Another set would have "
        "given another box. Below are the boxes from four sets of 20 rows, over the same new rows.",
        "One calibration set can be lucky or unlucky, and a small one more so. The guarantee of "
        "90% is about the average over all the sets that you might have drawn.",
        "How many sets of 20 rows give a box that covers less than 90%?",
        ("None", "About one in ten", "About one in three"),
        2,
    ),
    "7": Words(
        "What breaks",
        "Outliers, uneven noise and drift",
        "Only drift breaks the guarantee",
        "Three things can go wrong with data. **Outliers** are rare, very large residuals. With "
        "**uneven noise**, residuals grow with an **input**, one of the numbers that the model "
        "predicts from. With **drift**, new rows have larger residuals than the calibration rows.",
        "The guarantee asks only that new rows be like the calibration rows. Outliers are in both "
        "alike, and just make the intervals wider. Uneven noise is in both too, so 90% of all rows "
        "are covered, though fewer of the noisiest. Drift is in the new rows alone.",
        "Which takes the coverage of all new rows below 90%?",
        ("Outliers", "Uneven noise", "Drift"),
        2,
    ),
    "8": Words(
        "Keeping up",
        "When the rows drift",
        "Under drift, learning from each miss brings the coverage back",
        "Below, the residuals triple partway along, and a box that was sized at the start would "
        "fail. If we learn each row's true values soon afterwards, we can keep up. We size the box "
        "on the latest rows. Then we widen it a little after each miss, and narrow it a ninth as "
        "much after each hit.",
        "If more than one row in ten misses, the box grows, and if fewer do, it shrinks. So in the "
        "long run one in ten misses, whatever the drift. That is weaker than the guarantee: just "
        "after a change, rows still miss more often.",
        "In the long run, how many rows miss?",
        ("One in nine", "One in ten", "It depends on the drift"),
        1,
    ),
    "labels": Words(
        "Labels",
        "A target that is no number",
        "A label gets a set, which grows where the model is unsure",
        "Suppose that Y1 is a number, and Y2 is the kind of fault: A, B or C. Such values are "
        "**labels**. The model gives each label a probability, as below. In place of an interval "
        "we want a **set of labels** that holds the true one. As Y2's residual we take how "
        "surprised the model was: it is small if the true label had a high probability, and large "
        "if a low one.",
        "That residual is standardized and ranked with those of the other targets, so one "
        "guarantee covers numbers and labels together. As before, the cutoff limits each target's "
        "residual. For Y2, a limit on the surprise means that very unlikely labels are left out: "
        "they are the faint bars, under the dotted line. The other labels make up the set, which "
        "always has the likeliest one.",
        "For a row where the model wavers between two labels, what does the set hold?",
        ("The likelier one", "Both", "Neither"),
        1,
    ),
}
