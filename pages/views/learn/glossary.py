"""Learn: the words that the pages use, in the order in which the lessons bring them in."""

GLOSSARY = {
    "Calibration rows": "Rows that the model never saw. Their residuals set the intervals' widths. "
    "Together they are a calibration set.",
    "Residual": "How far a prediction was off, up or down. With its sign it is called the error.",
    "Rank": "A row's place when all rows are sorted from the lowest.",
    "Interval and half-width": "An interval is the prediction ± its half-width.",
    "Coverage": "The share of new rows with every target inside its interval.",
    "Guarantee": "That the coverage is at least 90%, or the level that you chose, on average over "
    "calibration sets. Methods that get it from ranks are called conformal prediction.",
    "Exchangeable": "The statistician's word for what the guarantee needs: new rows and "
    "calibration rows are alike, as in one random sample.",
    "Target": "One of the numbers or labels that the model predicts.",
    "Input": "One of the things that the model predicts from. Also called a feature.",
    "Trial": "One repeat of a whole experiment, with fresh rows.",
    "Test rows": "New rows whose true values we know, on which the coverage is measured.",
    "Scale": "The standard deviation of a target's residuals.",
    "Standardize": "Subtract a target's mean residual and divide by its scale, so that quiet and "
    "noisy targets count alike.",
    "Score": "One number for how far off a row is: its largest standardized residual.",
    "Cutoff": "The calibration score at the rank that gives 90%: of 20 rows, the 19th lowest.",
    "Box": "The intervals of all targets together: every place that scores up to the cutoff.",
    "Volume": "The size of a box: its widths multiplied together. The paper that introduced TSCP "
    "multiplies the half-widths instead, so our tables give both.",
    "Star": "A new row, drawn at its residuals. It is also called the test point.",
    "Oracle": "An imagined method that knows the star, and lets it help to set the means and "
    "scales. It accepts a star that scores up to its cutoff.",
    "Full-conformal set": "All the places at which the oracle would accept the star. It has the "
    "guarantee, but is no box.",
    "Worst score": "The highest score that a star could give a calibration row.",
    "GWC": "Global worst case: the box from the worst scores for a star anywhere.",
    "Grid and cell": "The lines through every calibration row cut GWC's box into rectangles, the "
    "cells. The mean cell is the one that holds the mean residual.",
    "Local set": "The part of a cell that is kept, under the worst scores for a star in that cell.",
    "LWC and TSCP": "The local worst case keeps only the local sets. TSCP is the box around them. "
    "It stands for transductively standardized conformal prediction, where transductive means that "
    "the new row helps to set the scales.",
    "Set of labels": "What a target of labels gets in place of an interval: the likely labels.",
    "Unbounded": "An interval without ends: the honest answer when the rows are too few.",
}
