"""The three kinds of method (`auto`, `exact` and the paper's), and the `Run` that each reports to."""
