"""The Compare and Sizing views."""
