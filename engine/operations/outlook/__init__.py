"""What to expect of a plan as the day goes: rejected flights, alerts about demand, and advice to plan again."""
