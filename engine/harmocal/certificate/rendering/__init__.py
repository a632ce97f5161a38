"""From a run's results to pages, a DCC and a report. Nothing here computes a result."""
