import pytest

from tests.support.files import write_scenario
from tests.support.operator import Operator, living_widgets


@pytest.fixture
def launch(qtbot):
    """Opens consoles, and fails the test if closing them leaves a widget behind."""
    before, opened = living_widgets(), []

    def start(*arguments, **options):
        opened.append(Operator(*arguments, **options))
        return opened[-1]

    yield start
    for operator in opened:
        if vars(operator):
            operator.quit()
    assert living_widgets() <= before


@pytest.fixture
def op(launch):
    """On the example."""
    return launch()


@pytest.fixture
def small(launch, tmp_path):
    """On two lanes that run forward until 08:40 and in reverse from 09:20."""
    return launch(write_scenario(tmp_path))
