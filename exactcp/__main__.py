"""`python -m exactcp`."""

from exactcp.cli.main import main

main()
