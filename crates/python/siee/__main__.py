"""`python -m siee` is the `siee` command."""

from ._command import main

main()
