"""Programs going out again: as listings, as plain G-code, or with other feeds."""
