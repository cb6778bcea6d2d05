"""Windows, predictors and the model file."""
