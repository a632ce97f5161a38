"""What is generated from the definitions: reference pages, JSON Schemas and a laboratory's folder."""
