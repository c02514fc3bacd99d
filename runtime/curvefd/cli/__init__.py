"""The `curvefd` command: arguments → a command's work → one outcome to print, or one message."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from ..errors import CurveFDError
from .arguments import UsageError, parse_arguments
from .interrupts import INTERRUPTED, prompt_interrupts
from .ranks import asks_for_ranks, on_ranks
from .terminal import Terminal

FAILED, MISUSED, PIPE_CLOSED = 1, 2, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    terminal = Terminal()
    is_distributed = asks_for_ranks(sys.argv[1:] if argv is None else argv)
    try:
        with prompt_interrupts(terminal.interrupted), terminal.watching(), on_ranks(terminal, is_distributed):
            arguments = parse_arguments(argv, terminal)
            if arguments is not None:
                arguments.run(arguments, terminal)
    except KeyboardInterrupt:
        terminal.interrupted()
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    except CurveFDError as error:
        terminal.tell(f"error: {error}")
        return MISUSED if isinstance(error, UsageError) else FAILED
    except MemoryError:
        terminal.tell("error: The memory ran out. Use a larger h or tol, or a machine with more memory.")
        return FAILED
    return 0
