"""What the console knows and does, with no widgets. All of it lives on the GUI thread unless it says not."""
