"""One bridge per kind of simulator. Private to simsure, but for what docs/architecture.md names."""
