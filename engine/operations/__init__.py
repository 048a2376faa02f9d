"""The day as it is flown: the record and its checks, the live shift, flights, feeds and replay."""
