"""The shift brief, as a PDF."""

from engine.exports.request import Output, Request


def write(request: Request) -> Output:
    assert request.draw_pdf is not None
    return Output(request.draw_pdf(request.plan))
