"""`python -m jarex` is the `jarex` command."""

from jarex.cli import main

if __name__ == "__main__":
    main()
