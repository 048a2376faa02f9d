"""The window's panels and dialogs. Each draws the values that it is handed, and emits the operator's requests."""
