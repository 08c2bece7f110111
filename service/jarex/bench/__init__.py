"""Test processes with known answers, and the benchmarks that run on them."""
