"""`python -m contagion`."""

from contagion.cli import main

main()
