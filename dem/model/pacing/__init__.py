"""How fast a slow run goes: its masses, its duration, and the machine that loads it to failure."""
