"""What observes the plant: for findings, for the report, for sizing and for tuning."""
