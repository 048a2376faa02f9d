"""Where reports come from: tables, readsb's aircraft.json and SBS, in files, at URLs or on a socket."""
