"""The command's entry point."""

import sys
from collections.abc import Sequence
from importlib import import_module

from tscp_core.cli.arguments import parse
from tscp_core.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    notes: list[str] = []
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        # Each command imports only what it needs, so that the dashboard starts at once.
        code = import_module(f"tscp_core.cli.{arguments.command}").run(arguments, notes)
    except InputError as error:
        print("tscp:", *_spelled(error.message).splitlines(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has what it wanted.
        return 0
    # Notes wait for the end, so that a failure is the one line that names its cause.
    for note in notes:
        print(_spelled(note), file=sys.stderr)
    return code


def _spelled(message: str) -> str:
    # Imported late, so that the dashboard and --help need not wait for pandas.
    from tscp_core.reports.command import for_the_command

    return for_the_command(message)
