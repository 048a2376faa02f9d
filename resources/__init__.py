"""Files that ship with Tidelane."""

from pathlib import Path

FOLDER = Path(__file__).parent
EXAMPLES = ("bay-area", "three-corridors")
ICON = FOLDER / "icons" / "tidelane.svg"


def example_scenario(name: str = EXAMPLES[0]) -> Path:
    return FOLDER / "examples" / name / "scenario.toml"


def example_actual() -> Path:
    """Return the path of synthetic counts for a day that turned out unlike the first example's forecast."""
    return example_scenario().with_name("actual.csv")
