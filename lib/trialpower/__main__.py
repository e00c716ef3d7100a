"""``python -m trialpower`` is the same as the ``trialpower`` command."""

from trialpower.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
