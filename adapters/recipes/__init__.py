"""The searches behind "auto". Each module has `search(run, **counts)`, and a problem names one as its `recipe`."""
