"""`python -m console` is the `tidelane` command."""

from console.cli import main

main()
