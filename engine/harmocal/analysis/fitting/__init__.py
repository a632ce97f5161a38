"""The least-squares fit of harmonics to bursts and to recordings, and its diagnostics."""
