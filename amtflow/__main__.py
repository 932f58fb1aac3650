"""`python -m amtflow` is the `amtflow` command."""

from amtflow.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
