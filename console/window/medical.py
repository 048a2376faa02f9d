"""Opens the dialog for a medical flight, and connects it to the workspace."""

from collections.abc import Callable
from datetime import UTC

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.flights.medical import MedicalRequest, MedicalWish
from console.views.dialogs.medical import MedicalDialog
from engine.core.corridor import Corridor, are_swapped
from engine.operations.flights.medical import MedicalOffer
from engine.operations.flights.model import moment_of


def ask_for_medical_flight(
    window: QWidget,
    state: ConsoleState,
    reserve: Callable[[int, str], None],
    corridor_id: str | None = None,
    flight_id: str = "",
) -> None:
    """Open the dialog that offers a medical flight the next entry, by default in the corridor on show.

    `flight_id` names a listed flight that is waiting. If the operator chooses to reserve a lane instead, `reserve` is
    called with a slot and a reason.
    """
    corridors, wanted_id = _corridors(state), corridor_id or state.document.snapshot.setup.corridor.id
    first = next(
        (each for each in corridors if wanted_id in state.workspace.record.ids_of(each)), corridors[0]
    )
    wait = next(
        (w for w in state.flights.waits.value if (w.corridor, w.flight_id) == (wanted_id, flight_id)), None
    )
    listed = None
    if wait:
        direction = wait.flight.direction
        direction = direction.opposite if are_swapped(wait.ends, first.ends) else direction
        listed = MedicalWish(first, direction, flight_id, ready=moment_of(wait.flight.wanted, UTC))
    request = MedicalRequest(state.workspace, state.jobs, state.now)
    dialog = MedicalDialog(window, corridors, first, request.answer, listed)
    request.setParent(dialog)

    def tell(offer: MedicalOffer) -> None:
        dialog.done(dialog.DialogCode.Accepted)
        state.notices.tell(f"{offer.log_line}. {offer.cost}")

    def reserve_instead(chosen_id: str, name: str) -> None:
        if state.show_corridor(chosen_id):
            reserve(*((wait.slot, wait.reason) if wait else (0, f"Medical flight {name}".strip())))

    dialog.asked.connect(request.ask)
    dialog.taken.connect(request.grant)
    dialog.finished.connect(request.close)
    dialog.reserve_wanted.connect(reserve_instead)
    request.overtaken.connect(dialog.show_overtaken)
    request.granted.connect(tell)
    dialog.ask()


def _corridors(state: ConsoleState) -> list[Corridor]:
    """List the corridors that a medical flight can be requested in.

    Corridors with a current or future approved plan come first, with their approved settings. Corridors that exist
    only in the draft follow.
    """
    record, now = state.workspace.record, state.now()
    ahead = ([span for span in record.spans(each) if span.end > now] for each in record.corridors())
    flown = [spans[0].plan.corridor for spans in ahead if spans]
    known = {name for each in flown for name in record.ids_of(each)}
    drafted = (each.corridor for each in state.document.snapshot.scenario.setups)
    return flown + [each for each in drafted if not each.all_ids & known]
