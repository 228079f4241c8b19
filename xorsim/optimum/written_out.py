"""The program with a column for every move of a table."""

from xorsim.arrays import Floats
from xorsim.coding.classes import Table
from xorsim.coding.table import MoveTable
from xorsim.optimum.master.outcome import Flows
from xorsim.optimum.master.program import Program
from xorsim.optimum.next_hop.arc_flow import NextHopArcFlows
from xorsim.optimum.next_hop.lossy_flows import LossyArcs
from xorsim.optimum.paper.arc_flow import ArcFlows


def written_out(program: Program, table: Table, limits: Floats | None = None) -> Flows:
    """Add the columns of all moves or, if `limits` are given, of those with a positive limit, up to it."""
    if isinstance(table, MoveTable):
        return ArcFlows(program, table, limits)
    if table.scenario.is_lossy:
        return LossyArcs(program, table, limits).add_all()
    return NextHopArcFlows(program, table, limits)
