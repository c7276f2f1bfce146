"""The dialects that are read, a folder each, and the choice between them."""
