"""`python -m core.moult.precompile` compiles every Stan program into the CmdStan engine's cache."""

import sys

from core.moult.model import cmdstan
from core.moult.model.programs import PROGRAMS


def main() -> int:
    if not cmdstan.is_present():
        print("CmdStan was not found. Run install_cmdstan, or set CMDSTAN to its folder.", file=sys.stderr)
        return 2
    for program in PROGRAMS:
        try:
            print(cmdstan.executable(program))
        except cmdstan.UnusableError as error:
            print(f"CmdStan can't be used: {error.__cause__ or error}", file=sys.stderr)
            return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
