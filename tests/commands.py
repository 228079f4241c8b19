"""Running a command in the test's own process."""

import pytest

from xorsim.cli import main


def xorsim(capsys, *arguments):
    """The exit status, standard output and standard error."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code, *capsys.readouterr()
