"""Closed-loop process characterization with Gaussian processes and the JAREX acquisition."""
