"""One module a released schema. A released one never changes."""
