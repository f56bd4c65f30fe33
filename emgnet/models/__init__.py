"""Plain networks and scikit-learn baselines, one family a file."""
