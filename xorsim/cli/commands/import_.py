"""xorsim import"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from xorsim.cli import options


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The topology file.", readable=False)],
    out: Annotated[Path, Option("--out", "-o", metavar="OUT.yaml", help="The new scenario file.")],
    session: Annotated[
        list[str] | None, Option(metavar="SOURCE:SINK[:RATE]", help="Add a session. May be repeated.")
    ] = None,
    largest_demands: Annotated[
        int | None, Option(metavar="K", help="Keep only the K largest demands.")
    ] = None,
    random_sessions: Annotated[int | None, Option(metavar="K", help="Add K sessions at random.")] = None,
    seed: options.Seed = None,
    capacity: Annotated[
        float | None, Option(metavar="C", help="The capacity of links that state none.")
    ] = None,
    capacity_attribute: Annotated[
        str | None, Option(metavar="NAME", help="The attribute or column that holds capacities.")
    ] = None,
    largest_component: Annotated[
        bool, Option("--largest-component", help="Keep only the largest connected part.")
    ] = False,
    medium: Annotated[
        str | None,
        Option(
            metavar="MODEL",
            help="wired, tdma, protocol or shannon. Default: wired; shannon for positions or signals; "
            "protocol for measured links.",
        ),
    ] = None,
    range_m: Annotated[
        float | None, Option("--range", metavar="METRES", help="Link the nodes within this distance.")
    ] = None,
    power_dbm: Annotated[
        float | None, Option(metavar="P", help="Under shannon. Default: the least that connects all nodes.")
    ] = None,
    noise_dbm: Annotated[float | None, Option(metavar="N", help="Under shannon. Default: -90.")] = None,
    path_loss_exponent: Annotated[
        float | None, Option(metavar="A", help="Under shannon. Default: 4.")
    ] = None,
    min_snr_db: Annotated[float | None, Option(metavar="S", help="Under shannon. Default: 10.")] = None,
    reference_loss_db: Annotated[
        float | None, Option(metavar="L", help="Under shannon, the path loss at 1 m. Default: 0.")
    ] = None,
    coordinates: Annotated[
        str | None,
        Option(metavar="KIND", help="metres, km, feet, latlon or lonlat, if the file does not say."),
    ] = None,
    table: Annotated[
        str | None, Option(metavar="KIND", help="edges, positions or matrix, if a table could be several.")
    ] = None,
    directed: Annotated[
        bool, Option("--directed", help="Each row of an edge list, or SNDlib link, is one direction.")
    ] = False,
    both_ways: Annotated[
        bool, Option("--both-ways", help="A direction that a table lacks takes the value of its opposite.")
    ] = False,
    header: Annotated[
        bool | None,
        Option(
            "--header/--no-header",
            help="Whether a table's first row is a header. Default: detect it.",
            show_default=False,
        ),
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of an xlsx workbook.")] = None,
    columns: Annotated[
        str | None,
        Option(
            metavar="NAMES",
            help="Name a table's columns in order, as in -,from,to,delivery, or "
            "by their titles, as in delivery=success.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Keep only such rows or links. May be repeated.")
    ] = None,
    positions: Annotated[
        Path | None, Option(metavar="FILE", help="A table of the nodes' positions.", readable=False)
    ] = None,
    position_columns: Annotated[
        str | None, Option(metavar="NAMES", help="As --columns, for the table of positions.")
    ] = None,
    position_sheet: Annotated[
        str | None, Option(metavar="NAME", help="As --sheet, for the table of positions.")
    ] = None,
    min_delivery: Annotated[
        float | None, Option(metavar="P", help="Drop the measured links whose delivery is lower.")
    ] = None,
    measured: Annotated[
        bool | None,
        Option(
            "--measured/--no-measured",
            help="Whether link qualities become deliveries. "
            "Default: yes, except in a graph file with capacities.",
            show_default=False,
        ),
    ] = None,
    json: options.Json = False,
) -> None:
    """Convert a topology file to a scenario file.

    Reads GML, GraphML, GEXF, DOT, Pajek, SNDlib, NetJSON, meshviewer, node-link JSON and k7 traces. Reads
    edge lists, matrices, and tables of positions, delivery ratios or signal strengths, as text or xlsx.
    Any file may be compressed with gzip.
    """
    from xorsim.cli.new_file import say_written
    from xorsim.importing.importer import import_topology

    imported = import_topology(
        file,
        out=out,
        sessions=session or (),
        largest_demands=largest_demands,
        random_sessions=random_sessions,
        seed=seed or 0,
        capacity=capacity,
        capacity_attribute=capacity_attribute,
        largest_component=largest_component,
        medium=medium,
        range_m=range_m,
        power_dbm=power_dbm,
        noise_dbm=noise_dbm,
        path_loss_exponent=path_loss_exponent,
        min_snr_db=min_snr_db,
        reference_loss_db=reference_loss_db,
        coordinates=coordinates,
        table=table,
        directed=directed,
        columns=columns,
        where=where or (),
        positions=positions,
        position_columns=position_columns,
        min_delivery=min_delivery,
        measured=measured,
        header=header,
        both_ways=both_ways,
        sheet=sheet,
        position_sheet=position_sheet,
    )
    say_written(out, imported.scenario, imported.notes, json, format=imported.format)
