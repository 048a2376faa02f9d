"""The day as it is flown: the record of approvals and its checks, the live shift, flights, feeds and replay."""
