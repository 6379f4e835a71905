"""`python -m tuner`, for stations where the `tuner` script is not on the path."""

from tuner.cli.main import main

if __name__ == "__main__":
    main()
