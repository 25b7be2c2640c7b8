"""Models that are built on Mesa or AgentPy."""
