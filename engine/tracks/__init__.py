"""Compares aircraft position reports with what is in force. It advises, and never changes the record.

Reports come from `sources`, are cleaned in `trails`, placed in a corridor by `placing`, followed through it
by `visits`, and summed up by `monitor`. Times are seconds since the epoch, except in the results.
"""
