"""Run the benchmarks, each in a process of its own, and print their figures as Markdown."""

import argparse
import multiprocessing
import os
import pkgutil
from pathlib import Path

from tests.benchmarks.measure import report

TOPICS = [
    m.name
    for m in pkgutil.iter_modules([str(Path(__file__).parent)])
    if m.name not in ("__main__", "measure")
]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"any of {', '.join(TOPICS)}; default all")
    parser.add_argument(
        "--meshes", metavar="DIR", help="a folder with mesh-20.yaml, mesh-50.yaml and mesh-100.yaml"
    )
    parser.add_argument(
        "--networks",
        metavar="DIR",
        help="a folder of scenario files for 'defaults', 'first_run' and 'optimum'",
    )
    parser.add_argument("--ns3", metavar="PROGRAM", help="an ns-3 program to run beside 'dcf'")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(TOPICS):
        parser.error(f"unknown topic {unknown.pop()}")
    if arguments.meshes:
        os.environ["XORSIM_MESHES"] = str(Path(arguments.meshes).absolute())
    if arguments.networks:
        os.environ["XORSIM_NETWORKS"] = str(Path(arguments.networks).absolute())
    if arguments.ns3:
        os.environ["XORSIM_NS3"] = str(Path(arguments.ns3).absolute())
    for topic in arguments.topics or TOPICS:
        process = multiprocessing.get_context("spawn").Process(target=report, args=(topic,))
        process.start()
        process.join()
        if process.exitcode:
            raise SystemExit(f"The benchmark '{topic}' failed.")
