"""The register of what was issued: where it is, its database, and questions to it."""
