"""The analyst's job: intervals for rows, and the checks on them."""
