"""Signs a plan, and says beforehand what approving it would do."""
