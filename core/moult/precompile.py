"""`python -m core.moult.precompile` compiles every Stan program into the CmdStan engine's cache."""

import sys

from core.inference.stan import cmdstan
from core.inference.stan.programs import UnusableError, program_names


def main() -> int:
    if not cmdstan.is_present():
        print("CmdStan was not found. Run install_cmdstan, or set CMDSTAN to its folder.", file=sys.stderr)
        return 2
    for program in program_names():
        try:
            print(cmdstan.executable(program))
        except UnusableError as error:
            print(f"CmdStan can't be used: {error.__cause__ or error}", file=sys.stderr)
            return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
