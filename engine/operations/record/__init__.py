"""What is in force: the revisions and holds of a workspace, and what they tell each lane to do."""
