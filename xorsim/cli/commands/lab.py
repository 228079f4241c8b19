"""xorsim lab"""

import threading
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

from xorsim.cli import console


def command(
    file: Annotated[
        str, typer.Argument(metavar="[FILE]", help="A scenario file, or the name of a bundled scenario.")
    ] = "star",
    port: Annotated[
        int,
        typer.Option(
            metavar="N", help="The port on this machine. Default: any free one.", show_default=False
        ),
    ] = 0,
    browser: Annotated[
        bool, typer.Option("--browser/--no-browser", help="Open the page (default).", show_default=False)
    ] = True,
) -> None:
    """Open a page on which you edit a network, and watch its best code and its queues."""
    from xorsim.files.scenario_file import read_scenario
    from xorsim.network.scenario import UnfinishedScenario
    from xorsim.web.lab.server import Lab

    lab = Lab(read_scenario(file, UnfinishedScenario), port)
    print(lab.address, flush=True)
    console.tell("The lab is at that address, for this machine only. Ctrl-C closes it.")
    if browser:  # one that runs in the terminal would not return
        threading.Thread(target=webbrowser.open, args=(lab.address,), daemon=True).start()
    with suppress(KeyboardInterrupt):
        lab.serve()
