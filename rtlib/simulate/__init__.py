"""Epidemics with known truth."""
