"""What was released keeps working, and nothing becomes public by accident."""

from tests.interface import listed, present, promised


def test_names_options_and_json_keys_are_those_of_the_saved_list():
    saved, found = listed(), present()
    assert sorted(saved - found) == [], "These were released, and must keep working."
    assert sorted(promised(found) - saved) == [], (
        "If these are meant to be public, run python -m tests.interface."
    )
