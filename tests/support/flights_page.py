"""Imports a table on the Flights page, and reads the page's rows."""

from tests.support.operator import wait_until

TABLE = """id,time,direction,operator,priority
A1,08:00,forward,Alder,
A2,08:00,forward,Alder,
B1,08:00,forward,Birch,
MED,08:11,forward,Birch,1
R1,08:00,reverse,Alder,
"""


def rows(op):
    op.settle()
    wait_until(lambda: not op.app_state.flights.pending.value)
    sheet = op.find("Flights", op.window).sheet
    cells = [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]
    return {each["Flight"]: (each["Lane"], each["Entry"]) for each in cells}


def import_table(op, folder, text=TABLE):
    (folder / "flights.csv").write_text(text)
    op.page("Flights")
    with op.picking(folder / "flights.csv"):
        op.click("Import flights…")
    return rows(op)
