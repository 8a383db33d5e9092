"""A transfer at a date, under the real Moon and Sun."""
