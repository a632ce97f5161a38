"""What digitisers and transducers do to a signal, and how well that is known."""
