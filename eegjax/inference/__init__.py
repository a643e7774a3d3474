"""A trained model on recordings: predicting and evaluating."""
