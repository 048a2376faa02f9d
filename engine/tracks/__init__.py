"""Compares aircraft position reports with the lanes in force. It only advises, and changes no revision or hold.

Reports come from `sources`, are cleaned in `trails`, placed in a corridor by `placing`, followed through it by
`visits`, and summed up by `monitor`. The times of reports are seconds since the epoch, for NumPy; the times of lane
intervals and of results are datetimes in UTC.
"""
