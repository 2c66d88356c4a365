"""Results that a release got wrong, and that may therefore differ today."""

import math
from typing import NamedTuple


class Correction(NamedTuple):
    """`places` is a regular expression for what differs, written as in a failure.

    `sections` are by release, and `most` bounds the change of any one number.
    """

    sections: dict[str, tuple[str, ...]]
    places: str
    reason: str
    most: float = math.inf


CORRECTIONS = {
    "outward rounding": Correction(
        {"1.0": ("estimator", "reopen", "simulator links")},
        "",
        "Ends were moved out by 1e-12 of the prediction, which could be many times the width.",
        most=1e-10,
    ),
    "the Beta law's SD": Correction(
        {"1.0": ("commands",)},
        r"expected_sd: [\d.]+ became $",
        "It was given for methods and splits that the law does not describe. It is now blank "
        "there.",
    ),
    "the Beta law's range": Correction(
        {"1.0": ("simulator links", "table links")},
        r"^compare.*(drift|split)=.*: figures: no longer shows \['0\.[12]\d*', '0\.2\d*'\]",
        "It was drawn under drift, in time order and by group, where the law does not hold.",
    ),
    "time order": Correction(
        {"1.0": ("table links",)},
        r"^compare\?split=time&source",
        "Without a column, time order was the file's even if its dates said otherwise. A link that "
        "the release wrote names its choice, and keeps it.",
    ),
    "months beyond December": Correction(
        {"1.0": ("commands",)},
        r"^intervals plain.csv --new next-year.csv .*_(prediction|lower|upper): ",
        "In a table of under a year the month stands for the time itself, so starting again at 1 "
        "in January threw predictions far off. The count now runs on.",
    ),
    "labels as typed": Correction(
        {"1.1": ("commands",)},
        r"^intervals codes.csv .*: code: ",
        "A label that looked like a number was rewritten, 007 as 7 and 412B as 412000000000, so "
        "results did not join back to their input.",
    ),
    "sound must be earned": Correction(
        {"1.1": ("commands", "reopen")},
        r"(--split group|by-group|next-year|--residual relative|every-row|forest\.tscp).*"
        r": verdict: sound became",
        "Sound was said on two test groups, on dates far beyond the table, and on intervals that "
        "ran away in percent. The forest's errors follow the date by chance, which is now doubted.",
    ),
    "rows that are alike as evidence": Correction(
        {"1.1": ("commands", "simulator links")},
        r"^(compare (dated|long).csv .*: (printed|file: coverage_(low|high))"
        r"|intervals\?rows=200&(trend|drift).*: text): ",
        "In time order, the 95% interval for the coverage now counts stretches of time by how "
        "alike their rows are, and rows only if they are not.",
    ),
    "Automatic's rehearsal": Correction(
        {"1.1": ("table links",)},
        r"^(intervals\?model=ridge&split=(copies|time)|compare\?.*split=time.*model=ridge)",
        "Automatic, the scale model and Train-Shaped judged themselves on single rows under any "
        "split. They now hold out whole groups, copies together, or the latest rows.",
    ),
    "ties": Correction(
        {"1.0": ("simulator links", "table links"), "1.1": ("simulator links",)},
        r"^compare\?.*: text: no longer shows \['0\.\d'\]",
        "A method was named the narrowest by a fraction of a percent. That is now called a tie.",
    ),
    "residuals as text": Correction(
        {"1.0": ("simulator links", "table links")},
        r"^geometry\?geometry=edit.*: tables: ",
        "The editor held numbers and showed four digits of each, but read a typed 1,5 as 15. It "
        "now holds the same four digits as text.",
    ),
    "axes of edited residuals": Correction(
        {"1.1": ("simulator links",)},
        r"^geometry\?geometry=boxes&rows=40&moved=.*: figures: no longer shows \['[\d.]+'\]$",
        "A link opened with other axes than its sender saw. Both now keep the axes of the unedited "
        "residuals, which moves a line that ends at the frame.",
    ),
    "a scale for each step": Correction(
        {"1.2": ("commands", "table links", "calls", "reopen")},
        r"^(intervals history.csv .*--ahead|intervals\?.*&ahead=2&"
        r"|ahead(\.tscp|:)|drawing: figures)",
        "With the residuals left to Automatic, one holiday season sized a forecast's band for the "
        "whole year. Each step now has a learned scale, and a project says that it has moved.",
    ),
    "small experiments": Correction(
        dict.fromkeys(("1.1", "1.2"), ("estimator",)),
        r"^cross automatic: ",
        "Automatic is left to choose. On up to 100 training rows it now blends in a Gaussian "
        "process and a quadratic surface. A pickle keeps the model that it was saved with.",
    ),
    "lessons on the worst cases": Correction(
        {"1.2": ("simulator links",)},
        r"^learn\?lesson=(global|local).*: (text|figures): ",
        "The lessons did not show why a cell gives up a part. They have other figures now, for the "
        "same rows and boxes.",
    ),
    "few trials": Correction(
        {
            "1.0": ("commands", "simulator links", "table links"),
            "1.1": ("commands", "simulator links", "table links"),
            "1.2": ("simulator links",),
        },
        r"^(compare|reproduce|what_if\?|paper\?).*(_low|_high|: printed|: tables|: figures): ",
        "With under 50 trials, a mean's 95% interval used the normal quantile and was too narrow. "
        "It now uses Student's t.",
    ),
    "the star": Correction(
        {"1.0": ("simulator links",)},
        r"^learn\?lesson=5: text: no longer shows \['1'\]",
        "The sentence named the new row by its number, which no longer fits once it is dragged.",
    ),
}
