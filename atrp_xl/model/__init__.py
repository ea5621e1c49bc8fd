"""The model: parameters, calendar, delays, amounts, occurrence and rates."""
