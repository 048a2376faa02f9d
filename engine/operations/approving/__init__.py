"""Signs a plan as a revision, and tells the approver beforehand what approving the plan would do."""
