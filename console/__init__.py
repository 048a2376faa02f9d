"""The desktop console and the `tidelane` command. Nothing in here is public API."""
