"""Drawing result tables as figures with matplotlib."""
