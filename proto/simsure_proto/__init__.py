"""Stubs generated from simulator.proto by `make stubs`."""
