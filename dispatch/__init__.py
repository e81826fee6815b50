"""From a site and its sizes to an audited Dispatch."""
