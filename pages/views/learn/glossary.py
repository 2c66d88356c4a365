"""Learn: the words that the pages use."""

GLOSSARY = {
    "Target": "One of the numbers that the model predicts.",
    "Residual": "How far a prediction was off, usually without its sign.",
    "Calibration rows": "Rows that the model never saw. Their residuals set the intervals' widths.",
    "Coverage": "The share of new rows with every target inside its interval. Also called joint "
    "coverage, to tell it from each target's own.",
    "Conformal prediction": "Sizing intervals by ranking a new row among the calibration rows. It "
    "needs no assumption about the model or the shape of its errors.",
    "Exchangeable": "Rows whose order carries no information, as in a random sample. The guarantee "
    "needs this of the calibration and new rows together.",
    "Score": "One number for how unusual a row is. For TSCP, its largest standardized residual.",
    "Standardize": "Subtract a target's mean residual and divide by its scale, the standard "
    "deviation, so that quiet and noisy targets count alike.",
    "Full-conformal set": "Every test residual that would rank low enough if it joined the "
    "calibration rows. It has the guarantee, but is no rectangle.",
    "Oracle": "An imagined method that knows the new row's residual, and lets it help to set the "
    "scales. Real methods must hold whatever it would accept.",
    "GWC": "Global worst case: the box that is safe wherever the test residual lands.",
    "Grid": "The lines through every calibration residual, which cut GWC's box into cells.",
    "Cell": "One rectangle of the grid. A test residual in it can move the scales only a little.",
    "Mean cell": "The cell that holds the mean residual. Local sets reach farthest beside it.",
    "Local set": "The part of one grid cell that is kept under that cell's own worst case.",
    "LWC and TSCP": "Local worst case: the union of the local sets. TSCP, transductively "
    "standardized conformal prediction, is the rectangle around it.",
    "Half-width and volume": "An interval is the prediction ± its half-width. The volume is the "
    "product of the half-widths.",
    "Unbounded": "An interval without ends: the honest answer when the rows are too few.",
}
