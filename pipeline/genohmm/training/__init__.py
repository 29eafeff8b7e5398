"""Training a model on a genome: Baum-Welch, its warm-up, and restarts."""
