"""The HTTP and WebSocket routes; see docs/panel-api.md."""
