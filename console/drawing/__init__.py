"""Painting that needs no widgets, shared by the window and the printed brief."""
