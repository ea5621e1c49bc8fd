"""What filling a user's own template takes. `report/user_template.py` puts it together."""
