"""Each paper's own procedure: how it applies the estimators to its data, and its simulation studies."""
