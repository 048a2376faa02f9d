from console.views.common.chart import LineChart, Trace


def test_an_axis_shows_true_values_after_small_ones(qtbot):
    chart = LineChart("Hours")
    qtbot.addWidget(chart)
    chart.show()
    for top in (0.01, 0.01, 4000):
        chart.show_traces([Trace("#000000", [1, 2], [0, top])], "lanes", "hours")
        chart.grab()
    axis = chart.getAxis("left")
    assert axis.tickStrings([4000], axis.autoSIPrefixScale * axis.scale, 1000) == ["4000"]
