"""How each paper applies the estimators to its data, and its simulation studies."""
