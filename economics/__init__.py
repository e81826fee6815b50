"""From dispatch totals and finance terms to cash flows and indicators, as pure functions."""
