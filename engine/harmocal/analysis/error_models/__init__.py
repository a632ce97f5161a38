"""Published error models of whole instruments."""
