"""Dialogs that ask the operator for something."""
