"""How far the theories are from FE, and why."""
