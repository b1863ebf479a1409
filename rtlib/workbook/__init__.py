"""Run chapters with checked parameters, and publish them as a site."""
