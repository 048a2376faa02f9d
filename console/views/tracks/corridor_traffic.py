"""One corridor's tracked aircraft on the Watch page: along its lanes, and on a map."""

from collections.abc import Mapping

from console.state.observable import Observable
from console.views.common.panel import Panel
from console.views.common.widgets import holder, row
from console.views.tracks.lane_traffic import LaneTraffic
from console.views.tracks.small_map import SmallMap
from engine.tracks.results import CorridorPicture


class CorridorTraffic(Panel):
    """Shows one corridor's tracked aircraft from the side and on a map, and hides while there are no tracks."""

    def __init__(self, pictures: Observable[Mapping[str, CorridorPicture]], corridor_id: str) -> None:
        super().__init__()
        picture = pictures.map(lambda each: each.get(corridor_id))
        views = holder(row(LaneTraffic(picture, names_lanes=False), SmallMap(picture), spacing=2))
        self.setLayout(row(views))
        self.follow(views.setVisible, picture.map(lambda each: each is not None))
