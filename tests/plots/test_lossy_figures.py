"""The figures of codes on lossy links."""

from tests.plots.test_figures import draw, rendered
from xorsim import Link, Scenario, Session, find_optimum
from xorsim.plots.code import plot_code


def test_the_repeats_on_a_weak_link_do_not_hide_the_rest_of_the_route():
    links = [Link("a", "b", 1, 0.01), Link("b", "c", 1)]
    code = find_optimum(Scenario(nodes="abc", links=links, sessions=[Session("s", "a", "c")])).code
    assert {"s: 1", "s: 0.01"} <= {text.get_text() for text in rendered(draw(plot_code, code)).texts}
