"""Writes the plan as JSON, exactly as it was signed. One more key would break its digest."""

from engine.exports.request import Output, Request


def write(request: Request) -> Output:
    return Output(request.signed_text.encode())
