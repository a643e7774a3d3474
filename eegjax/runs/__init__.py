"""What is stored: a run's folder, its settings, checkpoints and imported weights."""
