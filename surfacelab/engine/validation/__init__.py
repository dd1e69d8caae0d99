"""How well a scheme predicts: folds, residuals, suspects and the comparison."""
