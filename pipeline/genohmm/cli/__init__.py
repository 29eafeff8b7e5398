"""The command line. Commands only parse and call; what is slow to import waits until then."""
