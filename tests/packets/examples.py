"""The example parts of the manual, as a reader would have them."""

from tests.test_docs import BLOCK, ROOT

BLOCKS = [
    text for _, _, text in BLOCK.findall((ROOT / "docs" / "guides" / "packet-parts.md").read_text("utf-8"))
]
PAGE = {"__name__": __name__}
for block in BLOCKS:
    if "class " in block:
        exec(block, PAGE)
Opportunistic, ByDelay, PatientCope, SlottedAloha = (
    PAGE[name] for name in ("Opportunistic", "ByDelay", "PatientCope", "SlottedAloha")
)
