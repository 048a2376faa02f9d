"""One module for each panel. Views draw the desk's state and pass the operator's intents to it."""
