"""Exports an approved plan as JSON, exactly as it was signed. Adding any key would invalidate its SHA-256 digest."""

from engine.exports.request import Output, Request


def write(request: Request) -> Output:
    return Output(request.signed_text.encode())
