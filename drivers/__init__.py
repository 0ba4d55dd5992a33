"""Talk to instruments over VISA."""
