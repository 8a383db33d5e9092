"""Running a command, so that wrong input and Ctrl-C end it with one line and no traceback."""

import io
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import typer


def new_app(help: str | None = None) -> typer.Typer:
    return typer.Typer(add_completion=False, rich_markup_mode=None, help=help)


def run(command: typer.Typer, arguments: Sequence[str] | None) -> None:
    """Wrong input ends with one line on stderr and the exit code 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An ASCII terminal cannot show ΔV.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *args, **kwargs: print(f"Warning: {message}", file=sys.stderr)
            code = typer.main.get_command(command).main(arguments, standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort):
        code = 130
    except Exception as error:
        if hasattr(error, "format_message"):  # typer does not export the class of its usage errors.
            message = f"{error.format_message()} See --help."
        elif isinstance(error, ValueError | OSError):
            message = str(error)
        else:
            raise
        print("Error:", " ".join(message.split()), file=sys.stderr)
        code = 2
    if code == 130:
        print("Interrupted.", file=sys.stderr)
    sys.exit(code or 0)


def run_script(study: Callable[..., Any]) -> None:
    """Give a study script a command line, with an option for each argument of its function."""
    script = new_app()
    script.command()(study)
    run(script, None)
