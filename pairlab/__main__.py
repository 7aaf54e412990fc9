"""The command line, for both `pairlab` and `python -m pairlab`."""

from experiment.cli import main

if __name__ == "__main__":
    main()
