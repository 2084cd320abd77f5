"""The search over deal calendars that take from each other, have events, or share terms. docs/solver-calendars.md."""
