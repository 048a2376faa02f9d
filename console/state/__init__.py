"""The console's state and logic, with no widgets. Everything runs on the GUI thread unless documented otherwise."""
