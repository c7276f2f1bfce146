"""Emulated boards, a folder for each kind, all behind the same pins."""
