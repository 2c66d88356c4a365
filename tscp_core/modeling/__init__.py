"""From rows to residuals: splits, models, residual kinds and the estimator."""
