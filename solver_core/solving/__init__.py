"""One solve from start to end, and the warm-up before the first."""
