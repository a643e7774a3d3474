"""Plans, folds, stages and the loop."""
