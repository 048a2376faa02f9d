"""One simulated shift: the product, the true time and the console's clock, and the aircraft that have entered."""

import json
from collections import Counter
from itertools import count

from tests.simulation.folder import Folder
from tests.simulation.judge import Fault, Judge
from tests.simulation.logbook import Logbook
from tests.simulation.plans import told
from tests.simulation.product import Product


class Shift:
    """The state that actions work on. `now` is the true time, which aircraft keep and which never goes back."""

    def __init__(self, home, zone, now):
        self.zone, self.now, self.clock_error = zone, now, 0
        self.product = Product(home, lambda: self.clock)
        self.logbook, self.backup = Logbook(), None
        self.folder = self._judge = None  # of the latest publication
        self.flown, self.flown_flights = [], []
        self._numbers, self._latest_date = count(1), 0  # of anything stored, whichever clock was trusted
        self.story, self.faults, self.counts = [], [], Counter()

    @property
    def clock(self):
        return self.now + self.clock_error

    @property
    def since(self):
        """The time from which entries are still to come, by the true time and by the console's clock too."""
        return max(self.now, self.clock)

    def tell(self, text):
        clock = f" (the clock says {told(self.clock)})" if self.clock_error else ""
        self.story.append(f"{told(self.now)}{clock}: {text}")

    def require(self, is_true, kind, detail):
        if not is_true:
            self.faults.append(Fault(kind, detail))

    def new_name(self, stem):
        return f"{stem}{next(self._numbers)}"

    def run(self, *arguments, may_exit=(0,)):
        """Run a command on the workspace, and return its answer. Any other exit status is a fault."""
        before, answer = self.product.commits(), self.product.run(*arguments)
        self.require(answer.status in may_exit, f"{arguments[0]} exits {answer.status}", answer.err.strip())
        if self.product.commits() != before:
            self.note_storing()
        return answer

    def note_storing(self):
        self._latest_date = max(self._latest_date, self.clock)
        self.logbook.last_stored = max(self.logbook.last_stored, self.clock)
        # To a slow clock these are still to fly, so the product is free to give their entries to others.
        self.flown_flights = [each for each in self.flown_flights if each.entry.at < self.clock]

    def pass_time(self, seconds):
        """Let time pass, while aircraft enter wherever the latest publication allows."""
        self.now += seconds
        streams = [e._replace(last=min(e.last, self.now)) for e in self._judge.streams if e.first < self.now]
        flights = [each for each in self._judge.flights if each.entry.at < self.now]
        self.counts["minutes of open lanes flown"] += round(
            sum(each.last - each.first for each in streams) / 60
        )
        self.counts["flights flown"] += len(flights)
        self.flown = [each for each in (*self.flown, *streams) if each.clear > self.now]
        self.flown_flights += flights

    def forget_aircraft_after(self, time):
        """Leave out the aircraft that entered from `time` on, when the product cannot know of them."""
        self.counts["times that aircraft were excused"] += any(each.last > time for each in self.flown)
        self.flown = [each._replace(last=min(each.last, time)) for each in self.flown if each.first < time]
        self.flown_flights = [each for each in self.flown_flights if each.entry.at < time]

    def publish(self):
        failure = self.product.publish()
        self.require(not failure, "publishing fails", failure)
        if not failure:
            self.folder = Folder(self.product.folder)
        return not failure

    def judge(self, *, asks_status=False):
        """Have the console publish, and add whatever is wrong with the folder to `faults`."""
        if not self.logbook.revisions or not self.publish():
            return
        self._judge = judge = Judge(self.folder, self.logbook, self.now, self.clock)
        self.faults += judge.faults(self.flown, self.flown_flights)
        if asks_status and not (answer := self.run("status", "--json")).status:
            self.faults += judge.faults_of_status(
                json.loads(answer.out), is_dated_ahead=self._latest_date > self.clock
            )
