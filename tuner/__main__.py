"""`python -m tuner`, for when the `drtune` script is not on the path."""

from tuner.cli.main import main

main()
