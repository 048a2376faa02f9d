"""Scenario and plan files, each with its version, and writing a file safely."""
