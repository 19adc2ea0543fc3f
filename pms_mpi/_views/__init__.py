"""Pictures and exports of a result."""
