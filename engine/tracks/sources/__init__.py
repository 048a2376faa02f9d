"""Sources of aircraft position reports: tables, readsb's aircraft.json and SBS, from files, URLs or a socket."""
