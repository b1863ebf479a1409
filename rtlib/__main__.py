"""`python -m rtlib`."""

from rtlib.cli import main

main()
