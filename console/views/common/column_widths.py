"""Shares a table's width among its columns."""

_LEAST_WIDTH = 50


def fitted_widths(wanted: list[int], is_text: list[bool], room: int, narrowest: int) -> list[int]:
    """Fit columns to a width. Figures keep theirs; the widest texts shrink to `narrowest`, then the last one."""
    widths, texts = list(wanted), [index for index, each in enumerate(is_text) if each]
    spare = room - sum(widths)
    if spare >= 0 and widths:
        takers = texts[-1:] if is_text[-1] else range(len(widths))
        return [width + spare // len(takers) if i in takers else width for i, width in enumerate(widths)]
    left = room - sum(width for width, each in zip(widths, is_text, strict=True) if not each)
    for place, index in enumerate(sorted(texts, key=wanted.__getitem__)):
        widths[index] = min(wanted[index], max(narrowest, left // (len(texts) - place)))
        left -= widths[index]
    for index in texts[-1:]:
        widths[index] = max(min(widths[index], _LEAST_WIDTH), widths[index] + min(0, left))
    return widths
