"""`overlap`: two samples as their pooled sample, and a law for how each type splits between them."""
