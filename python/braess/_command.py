"""Runs the `braess` command as a child process, with its log in `logging` and its errors raised."""

import json
import logging
import subprocess
import tempfile
from collections.abc import Iterable
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from ._errors import Error, InputError

LOGGER = logging.getLogger("braess")
LEVELS = {"ERROR": logging.ERROR, "WARN": logging.WARNING, "INFO": logging.INFO}
USAGE_STATUS = 2
# What the command says of its inputs each time that it reads them.
REMARKS = {"study", "input_note", "input_warning"}


@cache
def executable() -> Path:
    """The command that was installed with this package, whatever the PATH holds."""
    package = distribution("braess")
    recorded = [file for file in package.files or [] if file.name == "braess"]
    # An installation with --target records the wrong folder.
    for file in [*map(str, recorded), "bin/braess"]:
        path = Path(str(package.locate_file(file)))
        if path.is_file():
            return path.resolve()
    raise Error("the braess command of this installation is missing; install the package again")


def flags(**options: object) -> list[str]:
    """Keyword arguments as the command's flags. A list repeats its flag."""
    words: list[str] = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            words += [flag] * value
        elif isinstance(value, Iterable) and not isinstance(value, str):
            words += [f"{flag}={item}" for item in value]
        elif value is not None:
            words.append(f"{flag}={value}")
    return words


def call(command: str, target: Path, options: list[str], said: set[str] | None = None) -> str:
    """Runs a command on a file or folder, and returns what it prints.

    Remarks on the inputs are added to `said`, and left out if they are there already.
    """
    verbose = flags(verbose=LOGGER.isEnabledFor(logging.DEBUG))
    words = [str(executable()), command, "--log-format=json", *verbose, *options, "--", str(target)]
    log = _Log(set() if said is None else said)
    with (
        tempfile.TemporaryFile() as output,
        # In a group of its own it is stopped once, from here, and not by the terminal as well.
        subprocess.Popen(
            words,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.PIPE,
            start_new_session=True,
        ) as child,
    ):
        assert child.stderr is not None
        try:
            log.relay(child.stderr)
        except BaseException:
            # It stores what it has, and lets go of the study's folder.
            child.terminate()
            log.relay(child.stderr)
            child.wait()
            raise
        if status := child.wait():
            raise (InputError if status == USAGE_STATUS else Error)(log.reason(status))
        output.seek(0)
        return output.read().decode()


class _Log:
    """One command's standard error."""

    def __init__(self, said: set[str]) -> None:
        self.said = said
        self.fatal: str | None = None
        # Lines that are no JSON: a flag that is refused, or a crash.
        self.plain: list[str] = []

    def relay(self, lines: Iterable[bytes]) -> None:
        for line in lines:
            try:
                record = json.loads(line)
                level, event, message = record["level"], record.get("event"), record["message"]
            except (ValueError, KeyError, TypeError):
                self.plain.append(line.decode(errors="replace"))
                continue
            if event == "fatal":
                self.fatal = message
            elif message not in self.said:
                self.said.update([message] if event in REMARKS else [])
                LOGGER.log(LEVELS.get(level, logging.DEBUG), "%s", message, extra={"event": event})

    def reason(self, status: int) -> str:
        plain = "".join(self.plain).strip().split("\n\n")[0].removeprefix("error: ")
        return self.fatal or plain or f"the braess command ended with status {status}"
