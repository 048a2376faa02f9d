from console.drawing.theme import LIGHT, current_theme


def test_a_first_launch_hints_help_lists_the_keys_and_the_theme_is_remembered(launch, op):
    assert "drag along a lane" in op.notice
    op.press("F1")
    assert ("Ctrl+R", "Reserve a lane…") in op.find("Shortcuts").sheet.rows
    op.press("Esc")
    op.menu("Light")
    op.quit()
    assert launch().app_state.notices.latest.value is None
    assert current_theme() == LIGHT
