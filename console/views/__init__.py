"""One module for each panel. A view draws the values that it is handed, and emits the operator's intents."""
