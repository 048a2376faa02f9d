"""Draws small random revisions, each with the minutes to wait before it is approved."""

from hypothesis import strategies as st

from tests.support.record import MINUTE, at, plan


@st.composite
def revisions(draw):
    flush, minutes = draw(st.integers(1, 3)), draw(st.sampled_from([5, 10]))
    pieces = st.lists(
        st.sampled_from([".", "..", *(use * n + "x" * flush for use in "FRV" for n in (1, 2, 6))]),
        min_size=6,
        max_size=6,
    )
    slots = draw(st.integers(1, 6))
    rows = ["".join(draw(pieces))[:slots] for _ in range(draw(st.integers(1, 2)))]
    ends = draw(st.sampled_from([("CC", "SV"), ("CC", "SV"), ("SV", "CC"), ("CC", "SF")]))
    made = plan(
        at("07:00") + draw(st.integers(0, 12)) * 5 * MINUTE,
        *rows,
        minutes=minutes,
        flush=flush,
        ends=ends,
        notice=draw(st.sampled_from([0, 7])),
    )
    return made, draw(st.integers(0, 20))
