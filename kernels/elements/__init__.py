"""Element kinematics and internal forces."""
